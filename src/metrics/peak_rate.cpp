#include "kernels/metrics/peak_rate.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit peak_rate() {
  return metric_of<kernels::PeakRate<double>>(
      {.columns = {{.name = "peak_rate",
                    .unit = "rad/s",
                    .help = "The largest ‖ω‖, at any substep",
                    .in_si = rate_in_si,
                    .revised_in = revision_of_peaks}}});
}

}  // namespace koopmc::metrics
