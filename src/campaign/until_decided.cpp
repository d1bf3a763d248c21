#include "src/campaign/until_decided.hpp"

#include "src/stats/evidence.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

constexpr std::uint64_t kFirstStage = 32;

// In whole rounds through the grid's cells, over which the bounds hold for the mean probability.
void resize(Header& stage, const Config& config, std::uint64_t runs) {
  const std::uint64_t each =
      std::min((runs + config.cells - 1) / config.cells, config.runs_per_cell);
  stage.config["runs"] = each;
  stage.total_runs = each * config.cells;
}

}  // namespace

void check_until_decided(const Config& config, const std::string& origin, bool is_divided) {
  if (config.requirements.empty())
    reject("{}: --until-decided needs a requirement to decide. Add one, or leave it out.", origin);
  if (config.sampling != Sampling::random)
    reject("{}: --until-decided needs independent runs. Set `sampling: random`.", origin);
  if (is_divided)
    reject("--until-decided needs all the runs in one process. Leave out --shard and mpirun.");
}

Header first_stage(Header whole, const Config& config, const std::optional<Header>& resumed) {
  whole.until_decided = true;
  resize(whole, config, resumed ? resumed->total_runs : kFirstStage);
  return whole;
}

bool advance_stage(Header& stage, const Config& config, const ResultsReader& results) {
  const std::uint64_t flown = stage.total_runs;
  std::uint64_t needed = 0;
  for (const Json& one : streamed_verdicts(results)) {
    if (one.at("verdict") == "undecided" && !one.contains("doubt"))
      needed = std::max(needed, one.at("runs_needed").get<std::uint64_t>());
  }
  if (needed == 0 || flown == config.total_runs()) return false;
  // A refutation may come at any time, so no stage adds more than half.
  resize(stage, config, std::clamp(needed, flown + 1 + flown / 64, flown + 1 + flown / 2));
  return true;
}

}  // namespace koopmc
