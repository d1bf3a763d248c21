#include <cmath>

#include "src/campaign/state.hpp"
#include "src/cli/commands.hpp"
#include "src/cli/printing.hpp"
#include "src/cli/progress_bar.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

RunOptions run_options(const Options& options) {
  const std::vector<std::string> parts = split(options.shard, '/');
  const double index = parse_number(parts.front()).value_or(-1);
  const double count = parse_number(parts.back()).value_or(-1);
  if (parts.size() != 2 || index < 0 || index >= count || count > 1e9 ||
      index != std::floor(index) || count != std::floor(count)) {
    reject("--shard {}: write it as I/N, with I from 0 to N − 1.", options.shard);
  }
  return {options.write_mode(), static_cast<std::uint64_t>(index),
          static_cast<std::uint64_t>(count),
          options.mpi ? RunOptions::Ranks::always : RunOptions::Ranks::unless_sharded,
          options.until_decided};
}

void print_plan(const Json& plan) {
  print_config(plan.at("config"));
  if (!plan.at("spacecraft").empty()) fmt::print("\n# With every input at its median:\n");
  for (const Json& fact : plan.at("spacecraft"))
    fmt::print("#   {}: {}\n", fact.at("key").get<std::string>(),
               fact.at("text").get<std::string>());
  std::vector<std::vector<std::string>> table = {{"# run"}};
  for (const Json& name : plan.at("inputs")) table[0].push_back(name);
  for (const Json& draw : plan.at("first_draws")) {
    table.push_back({"# " + to_text(draw.at("run"))});
    for (const double input : draw.at("inputs"))
      table.back().push_back(fmt::format("{:.6g}", input));
  }
  fmt::print("\n# {} runs for each controller. The first draws:\n{}", to_text(plan.at("runs")),
             aligned_table(table));
}

Findings run_with_progress(const Options& options, const std::string& path) {
  const ProgressBar bar(options);
  const Campaign campaign = bar.options.load();
  return campaign.run(path, run_options(options));
}

}  // namespace

int run(const Options& given) {
  Options options = given;
  const std::string path = options.output_or(".db");
  if (options.resume) options.campaign.resumed = path;
  if (options.dry_run) {
    const Campaign campaign = options.load();
    print_plan(campaign.plan(run_options(options)).tree().json);
    return kDone;
  }
  const Findings findings = run_with_progress(options, path);
  if (findings.tree().json.is_null()) return kDone;
  print_headline(findings.tree().json);
  std::fflush(stdout);
  if (!options.quiet) warn("the results are in " + path);
  return findings.passed() ? kDone : kNotDemonstrated;
}

int merge(const Options& options) {
  const Findings findings =
      Campaign::merge(options.results, options.output, options.overwrite, options.campaign);
  const Json& merged = findings.tree().json;
  fmt::print("{}: {} of {} runs, from {} files\n", options.output,
             to_text(merged.at("stored_runs")), to_text(merged.at("total_runs")),
             options.results.size());
  return kDone;
}

}  // namespace koopmc::cli
