#include <fstream>

#include "src/review/review.hpp"
#include "src/store/writer.hpp"
#include "src/support/stopwatch.hpp"
#include "src/tuning/tuned_file.hpp"
#include "src/tuning/tuning_findings.hpp"

namespace koopmc {
namespace {

void check_output(const Campaign::State& campaign, const std::string& path, WriteMode mode) {
  if (path.empty() && mode == WriteMode::resume)
    reject("A search is saved beside its output, so to resume one, name that file.");
  if (path.empty()) return;
  campaign.check_is_not_the_configuration(path);
  check_writable(path, WriteMode::overwrite);
  const bool exists = std::filesystem::exists(path);
  const bool is_unfinished = std::filesystem::exists(Journal::path_for(path));
  if (exists && mode != WriteMode::overwrite && !(mode == WriteMode::resume && is_unfinished)) {
    reject("{} exists{}. Add --overwrite to replace it, or name another file with -o.", path,
           is_unfinished               ? ", and --resume goes on with its search"
           : mode == WriteMode::resume ? ", and no search of it is unfinished"
                                       : "");
  }
  // Now, and not after the search.
  if (!std::ofstream(path, std::ios::app))
    fail("{}: cannot write it: {}.", path, std::generic_category().message(errno));
  if (!exists) std::filesystem::remove(path);
}

// Where it cannot be written, the settings are shown, so that they are not lost.
void save(const Campaign::State& campaign, const std::vector<Finalist>& finalists,
          const std::string& path, const std::string& comment) {
  const std::filesystem::path folder =
      path.empty() ? "" : std::filesystem::absolute(path).parent_path();
  const Json tuned = tuned_config(campaign.config, finalists, folder);
  const bool written = !path.empty() && (std::ofstream(path) << comment << yaml_of(tuned)).flush();
  if (written) return;
  const std::string reason = std::generic_category().message(errno);
  campaign.notice("the best settings are:\n" + yaml_of({{"controllers", tuned.at("controllers")}}));
  if (!path.empty()) fail("{}: cannot write it: {}.", path, reason);
}

Warnings warnings_about_runs(const Config& config) {
  Warnings warnings;
  if (!config.draws_at_random()) {
    add_warning(warnings, "runs",
                "no input is drawn at random, so the fresh runs repeat those of the search but for "
                "their noise, and check nothing. Give the uncertain values distributions.");
  }
  return warnings;
}

}  // namespace

Findings Campaign::tune_with(const std::string& path, WriteMode mode) const {
  const Stopwatch watch;
  const State& campaign = *state_;
  const Config& config = campaign.config;
  Optimiser::check_available();
  campaign.check_nominal_body();
  check_output(campaign, path, mode);
  Warnings warnings = campaign.reviewed(config, false, warnings_about_runs(config));
  Journal journal(campaign, path, mode == WriteMode::resume);
  Tuner tuner(campaign);
  std::vector<Finalist> finalists;
  Json controllers;
  AuditRecord audit;
  Warnings found;
  try {
    tuner.search(journal);
    tuner.check_designs();
    finalists = tuner.checked_finalists();
    controllers = contenders_json(config, finalists, found);
    audit = tuner.audit_of(finalists, watch.seconds());
  } catch (...) {
    if (const std::vector<Finalist> so_far = tuner.finalists(); !so_far.empty()) {
      save(
          campaign, so_far, path,
          "# `koopmc tune` was stopped. These were the best so far; no fresh runs checked them.\n");
      if (!path.empty()) campaign.notice("the best settings so far are in " + path);
      if (journal.holds_any()) campaign.notice("--resume goes on from there.");
    } else if (mode != WriteMode::resume && journal.holds_any()) {
      journal.remove();
    }
    throw;
  }
  const Config& fresh = tuner.fresh();
  if (!path.empty()) {
    save(campaign, finalists, path,
         fmt::format("# From `koopmc tune`. The settings were chosen on the first {} runs of seed "
                     "{}{}, which flatter them.\n# Its figures are those of --seed {} --runs {}.\n",
                     config.total_runs(), config.simulation.seed,
                     config.tuning.repeats > 1 ? " or of a repeat's" : "", fresh.simulation.seed,
                     fresh.runs_per_cell));
  }
  journal.remove();
  const Json verdicts = verdicts_json(config, finalists, audit, found);
  campaign.warn(found);
  campaign.notice(audit.shortfall());
  warnings.insert(warnings.end(), found.begin(), found.end());
  return findings_of(
      {{"name", config.name},
       {"backend", tuner.backend().name()},
       {"hardware", tuner.backend().hardware()},
       {"seed", config.simulation.seed},
       {"runs", config.total_runs()},
       {"fresh_seed", fresh.simulation.seed},
       {"fresh_runs", fresh.total_runs()},
       {"cells", config.cells},
       {"confidence", stats::kConfidence},
       {"seconds", watch.seconds()},
       {"kernel_seconds", tuner.kernel_seconds()},
       {"warnings", warnings_json(warnings)},
       {"repeats", config.tuning.repeats},
       {"controllers", controllers},
       {"requirements", verdicts},
       {"config", tuned_config(config, finalists, {})}},
      !refutes_a_constraint(config, finalists) && !refutes_a_requirement(finalists, verdicts));
}

}  // namespace koopmc
