#include "src/campaign/opening.hpp"
#include "src/studies/validation.hpp"

namespace koopmc {

Findings Campaign::validate(std::size_t runs) const {
  check_range("runs", static_cast<double>(runs), 1, 1000);
  Config config = state_->config;
  state_->reviewed(config);
  const auto is_flight_code = [](const ControllerSettings& one) {
    return one.unit->is_flight_code;
  };
  if (std::erase_if(config.controllers, is_flight_code) > 0) {
    const char* reason = "the reference cannot fly flight code";
    if (config.controllers.empty())
      reject("{}: {}. Add another controller, to check this craft's plant.", state_->origin,
             reason);
    state_->notice(fmt::format("{}, so only the other controllers are checked.", reason));
  }
  if (config.registry->extra.margins)
    state_->notice(
        "the reference finds no margins of its own, so it checks the flights that they come from, "
        "and not them.");
  const std::vector<Candidate> candidates = candidate_backends(state_->backend);
  if (candidates.empty())
    reject("validate compares with the reference. Use --backend cpu or cuda, or leave it out.");
  const Validation validation(config, std::min<std::size_t>(runs, config.total_runs()),
                              state_->stop());
  Json all;
  Json hardware;
  bool passed = true;
  bool compared = true;
  for (const Candidate& candidate : candidates) {
    if (!candidate.backend) {
      all[candidate.label] = {{"absent", candidate.absence}};
      continue;
    }
    hardware[candidate.label] = candidate.backend->hardware();
    for (const Discrepancy& found : validation.check(*candidate.backend, candidate.precision)) {
      passed = passed && found.passes();
      compared = compared && found.compared;
      all[candidate.label][found.check] = {{"largest", found.compared ? found.largest : NAN},
                                           {"tolerance", found.tolerance},
                                           {"passes", found.passes()}};
      if (found.cut_runs == 0) continue;
      all[candidate.label][found.check]["cut_runs"] = found.cut_runs;
      state_->notice(fmt::format(
          "{}, {}: rounding comes to decide the pulses in {} of the runs. Those are compared until "
          "then, and their metrics are not.",
          candidate.label, found.check, found.cut_runs));
    }
  }
  if (!compared) {
    state_->notice(
        "a controller failed in every run that was checked, which leaves nothing to compare. Raise "
        "--runs, or see with `koopmc run` why they fail.");
  }
  return findings_of(std::move(all), passed, std::move(hardware));
}

}  // namespace koopmc
