#include "kernels/metrics/terminal_entry_time.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit terminal_entry_time() {
  const auto in_si = [](double steps, const Config& config, const Units&) {
    return steps < config.simulation.steps ? steps * config.step : HUGE_VAL;
  };
  return metric_of<kernels::TerminalEntryTime<double>>(
      {.columns = {{.name = "terminal_entry_time",
                    .unit = "s",
                    .help = "When ξᵀPξ ≤ σ first holds; infinite if it never does",
                    .in_si = in_si,
                    .counts_steps = true,
                    .may_not_come = true}}});
}

}  // namespace koopmc::metrics
