#include "src/cli/commands.hpp"
#include "src/load/load.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

void print_keys(const std::string& title, const Json& keys) {
  fmt::print("{}\n", title);
  for (const Json& key : keys) {
    const std::string unit = key.value("unit", "-");
    const Json& fallback = key.at("default");
    fmt::print("  {}{}{}\n", key.at("key").get<std::string>(),
               fallback.is_null() ? "" : ": " + to_text(fallback), unit == "-" ? "" : " " + unit);
    if (const std::string help = key.at("help"); !help.empty()) fmt::print("      {}\n", help);
    if (key.contains("tune")) fmt::print("      `tune` tries {}\n", to_text(key.at("tune")));
  }
  fmt::print("\n");
}

}  // namespace

int keys(const Options& options) {
  Node document = parse_document("", "--plugin");
  for (const std::string& path : options.plugins)
    apply_override(document, "plugins+=" + to_text(path));
  const Json all = catalogue(with_plugins_of(document, make_registry(), trace_in_python));
  if (options.json) {
    fmt::print("{}\n", to_text(all, 1));
    return kDone;
  }
  Json controllers = all.at("controllers");
  controllers.push_back(all.at("flight_code"));
  std::vector<std::string> types;
  for (const Json& controller : controllers) {
    types.push_back(controller.at("type"));
    if (types.back() != options.controller) continue;
    print_keys(controller.at("help"), controller.at("keys"));
    return kDone;
  }
  if (!options.controller.empty())
    reject("No type is named '{}'. {}", options.controller, suggestion(options.controller, types));
  print_keys("Plant", all.at("plant"));
  print_keys("Metrics", all.at("metric_keys"));
  fmt::print("Controllers; `koopmc keys TYPE` lists the keys of one\n");
  for (const Json& controller : controllers) {
    fmt::print("  {:<12} {}\n", controller.at("type").get<std::string>(),
               controller.at("help").get<std::string>());
  }
  return kDone;
}

}  // namespace koopmc::cli
