#include <filesystem>
#include <fstream>

#include "src/campaign/state.hpp"
#include "src/cli/commands.hpp"
#include "src/cli/csv_tables.hpp"
#include "src/cli/printing.hpp"
#include "src/cli/python.hpp"
#include "src/store/writer.hpp"

namespace koopmc::cli {
namespace {

void print_speeds(const Page& page, const std::string& label, const Json& found) {
  TextTable table = {{"varied", "value", "runs", "runs/s", "steps/s [range]"}};
  for (const Json& row : timings_of(found)) {
    table.push_back({row.at("sweep"), text_of(row.at("value")), text_of(row.at("runs")),
                     short_number(row.at("runs_per_second")),
                     short_number(row.at("steps_per_second")) + " " + interval_text(row)});
  }
  const std::string driver = found.at("driver");
  page.table(fmt::format("{} on {}, {} workers {}{}", label, text_of(found.at("hardware")),
                         text_of(found.at("workers")), text_of(found.at("instruction_set")),
                         driver.empty() ? "" : "; driver " + driver),
             table);
}

void print_back_end(const Page& page, const std::string& label, const Json& all) {
  if (all.at("backends").size() == 1) {
    page.line(fmt::format("KoopMC {} ({}). {}, {} steps a run; the median of {} timings.",
                          text_of(all.at("version")), text_of(all.at("compiler")),
                          text_of(all.at("controller")), text_of(all.at("steps")),
                          text_of(all.at("repeats"))));
  }
  const Json& found = all.at("backends").at(label);
  if (found.contains("absent"))
    return page.line(label + ": absent. " + text_of(found.at("absent")));
  print_speeds(page, label, found);
  TextTable stages = {{"pakmpc stage", "µs on one worker", "share"}};
  for (const auto& [name, stage] : found.at("stages").items()) {
    stages.push_back({name, fmt::format("{:.3f}", stage.at("microseconds").get<double>()),
                      fmt::format("{:.0f}%", 100 * stage.at("share").get<double>())});
  }
  if (stages.size() > 1) page.table("", stages);
  if (!found.contains("over_cpu")) return;
  const Json& at = found.at("over_cpu").at("overtakes_at");
  page.line(fmt::format(
      "{:.3g} times the CPU's speed; {}.", found.at("over_cpu").at("ratio").get<double>(),
      at.is_null() ? "it does not overtake" : "it overtakes from a batch of " + to_text(at)));
}

// Whether it is to be a page.
bool check_bench_output(const Options& options) {
  const std::filesystem::path kind = std::filesystem::path(options.output).extension();
  if (!options.results.empty() && kind != ".html")
    reject("--from draws earlier benchmarks. Name the page with -o FILE.html.");
  if (options.output.empty()) return false;
  if (kind != ".html" && kind != ".json")
    reject("-o {}: end its name with .html or .json.", options.output);
  check_writable(options.output, WriteMode::overwrite);
  if (std::filesystem::exists(options.output) && !options.overwrite)
    reject("{} exists. Add --overwrite to replace it, or name another file.", options.output);
  return kind == ".html";
}

}  // namespace

int bench(const Options& given) {
  Options options = given;
  const bool draws = check_bench_output(options);
  if (!options.results.empty()) {
    options.results.insert(options.results.begin(), options.output);
    become_python("_bench_command", options.results, "page");
  }
  if (!options.json && options.format != "csv") {
    options.campaign.on_part = [page = Page(options.format)](const std::string& label,
                                                             const Findings& so_far) {
      print_back_end(page, label, so_far.tree().json);
      std::fflush(stdout);
    };
  }
  const Campaign campaign =
      options.config.empty()
          ? Campaign::from_text(Campaign::benchmark(), options.overrides, options.campaign)
          : options.load();
  const Findings findings = campaign.bench_with(options.bench);
  if (options.json) fmt::print("{}\n", findings.json());
  if (options.format == "csv") print_bench_csv(findings.tree().json);
  if (draws)
    return run_python("_bench_command", {options.output}, "page", findings.json()) ? kDone
                                                                                   : kOtherError;
  if (!options.output.empty() &&
      !(std::ofstream(options.output) << findings.json() << '\n').flush())
    fail("{}: cannot write it: {}.", options.output, std::generic_category().message(errno));
  return kDone;
}

}  // namespace koopmc::cli
