#include "src/campaign/state.hpp"
#include "src/cli/printing.hpp"
#include "src/cli/progress_bar.hpp"
#include "src/cli/python.hpp"
#include "src/config/sweep.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

std::string settings_text(const Json& finalist) {
  std::vector<std::string> parts;
  for (const auto& [path, value] : finalist.at("settings").items()) {
    const Json& edges = finalist.at("edges");
    std::vector<std::string> numbers;
    for (const double number : value) numbers.push_back(number_label(number));
    parts.push_back(fmt::format(fmt::runtime(value.is_array() ? "{} [{}]{}" : "{} {}{}"), path,
                                fmt::join(numbers, ", "),
                                std::count(edges.begin(), edges.end(), path) > 0 ? " (edge)" : ""));
  }
  return parts.empty() ? "nothing to tune" : fmt::format("{}", fmt::join(parts, ", "));
}

void print_repeats(const Json& found) {
  if (found.at("repeats") == 1) return;
  const Json& controllers = found.at("controllers");
  TextTable table = {{"controller", "a typical search",
                      "ratio to " + text_of(controllers[0].at("name")), "each search"}};
  for (const Json& controller : controllers) {
    const Json& objective = controller.at("objectives")[0];
    std::vector<std::string> each;
    for (const Json& repeat : controller.at("repeats")) {
      const Json& bounds = repeat.at("constraints");
      const bool holds = std::all_of(bounds.begin(), bounds.end(),
                                     [](const Json& one) { return one.at("holds") == true; });
      each.push_back(short_number(repeat.at("objectives")[0].at("value")) + (holds ? "" : "*"));
    }
    table.push_back({controller.at("name"), with_interval(objective.at("typical")),
                     objective.contains("ratio") ? with_interval(objective.at("ratio")) : "-",
                     fmt::format("{}", fmt::join(each, " "))});
  }
  fmt::print(
      "\nThe settings are the best of {} searches, and the first interval says where another would "
      "end.\nCompare the controllers by their typical searches. A star marks one that misses a "
      "constraint.\n{}",
      text_of(found.at("repeats")), aligned_table(table));
}

void print_tuning(const Json& found) {
  fmt::print(
      "{}: tuned on {} runs in {:.3g} s. These figures are from {} fresh runs [95% interval].\n\n",
      found.at("name").get<std::string>(), to_text(found.at("runs")),
      found.at("seconds").get<double>(), to_text(found.at("fresh_runs")));
  std::vector<std::vector<std::string>> figures = {{}};
  std::vector<std::vector<std::string>> settings = {{"controller", "candidates", "settings"}};
  for (const Json& controller : found.at("controllers")) {
    std::string tried = to_text(controller.at("evaluations"));
    if (controller.at("not_designed") != 0)
      tried += fmt::format(" ({} not designed)", to_text(controller.at("not_designed")));
    for (const Json& one : controller.value("front", Json::array({controller}))) {
      figures[0] = {"controller"};
      figures.push_back({one.at("name")});
      for (const char* kind : {"objectives", "constraints"}) {
        for (const Json& measure : one.at(kind)) {
          figures[0].push_back(measure.at("measure"));
          figures.back().push_back(with_interval(measure) +
                                   (measure.value("holds", true) ? "" : " fails"));
        }
      }
      for (const char* count : {"failed", "unsettled"}) {
        figures[0].emplace_back(count);
        figures.back().push_back(to_text(one.at(count)));
      }
      settings.push_back({one.at("name"), std::exchange(tried, ""), settings_text(one)});
    }
  }
  fmt::print("{}\n{}", aligned_table(figures), aligned_table(settings));
  print_repeats(found);
  print_verdicts(Page("text", SIZE_MAX), found);
}

Findings tune_with_progress(const Options& options, const std::string& path) {
  const ProgressBar bar(options);
  const Campaign campaign = bar.options.load();
  return campaign.tune_with(path, options.write_mode());
}

}  // namespace

int tune(const Options& options) {
  const std::string path = options.output_or("-tuned.yaml");
  check_plot(options.plot);
  const Findings findings = tune_with_progress(options, path);
  const Json& found = findings.tree().json;
  if (options.json) {
    fmt::print("{}\n", findings.json());
  } else {
    print_tuning(found);
  }
  std::fflush(stdout);
  if (!options.quiet) {
    warn(fmt::format(
        "to fly the fresh runs into a file: koopmc run {} --seed {} --runs {}", shell_path(path),
        to_text(found.at("fresh_seed")),
        found.at("fresh_runs").get<std::uint64_t>() / found.at("cells").get<std::uint64_t>()));
  }
  if (options.plot.empty() && found.at("controllers").at(0).contains("front")) {
    const std::string beside =
        std::filesystem::path(path).replace_extension().string() + "-front.svg";
    if (draw_plot("tuning", findings.json(), beside) && !options.quiet)
      warn("the fronts are drawn in " + beside);
  }
  if (!draw_plot("tuning", findings.json(), options.plot)) return kOtherError;
  return findings.passed() ? kDone : kNotDemonstrated;
}

}  // namespace koopmc::cli
