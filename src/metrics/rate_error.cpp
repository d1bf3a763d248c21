#include "kernels/metrics/rate_error.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit rate_error() {
  return metric_of<kernels::RateError<double>>({.columns = {{.name = "rate_error",
                                                             .unit = "rad/s",
                                                             .help = "Steady RMS of ‖ω‖",
                                                             .in_si = rate_in_si}}});
}

}  // namespace koopmc::metrics
