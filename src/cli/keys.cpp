#include "src/cli/commands.hpp"
#include "src/load/load.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

constexpr const char* kOtherDefaults =
    "With `defaults: craft`, some defaults and ranges follow your craft. `koopmc run FILE "
    "--dry-run`\n"
    "prints a file's values.\n";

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

// Of the plant's keys and the metrics', by the name before their first dot.
Json by_section(const Json& all) {
  Json sections = Json::object();
  for (const char* part : {"plant", "metric_keys"}) {
    for (const Json& key : all.at(part)) {
      const std::string path = key.at("key");
      sections[path.substr(0, path.find('.'))].push_back(key);
    }
  }
  return sections;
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
  const std::string& wanted = options.controller;
  Json groups = controllers;
  const Json sections = by_section(all);
  for (const auto& [section, own] : sections.items())
    groups.push_back({{"type", section}, {"help", section}, {"keys", own}});
  std::vector<std::string> names;
  for (const Json& group : groups) {
    if (names.emplace_back(group.at("type")) != wanted) continue;
    print_keys(group.at("help"), group.at("keys"));
    fmt::print("{}", kOtherDefaults);
    return kDone;
  }
  if (!wanted.empty())
    reject("No type or section is named '{}'. {}", wanted, suggestion(wanted, names));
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
