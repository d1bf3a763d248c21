#include "kernels/metrics/rate_violation.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {
namespace {

// Edition 1 takes the controller's limit first.
void prepare_limit(const Config& config, const ControllerSettings& controller,
                   MetricParameters own) {
  const kernels::Vec3<double> limit =
      config.rate_limit.empty() || config.definitions == 1
          ? controller.constants.rate_limit
          : controller.units.time * kernels::load<3, double>(config.rate_limit.data());
  put(kernels::RateViolation<double>::Settings{limit}, own.settings);
}

bool limits_differ(const Json& config) {
  const Json limit = config.at("spacecraft").value("rate_limit", Json());
  const Json& controllers = config.at("controllers");
  return !limit.is_null() &&
         std::any_of(controllers.begin(), controllers.end(),
                     [&](const Json& one) { return one.value("rate_limit", Json()) != limit; });
}

bool revision_of_excess(int edition, const Json& config, int steps) {
  const bool is_limited = to_text(config).find("\"rate_limit\"") != std::string::npos;
  return (is_limited && revision_of_peaks(edition, config, steps)) ||
         (edition == 2 && limits_differ(config));
}

const char* missing_rate_limit(const Config& /*config*/,
                               const std::vector<const ControllerSettings*>& judged) {
  const auto is_limited = [](const ControllerSettings* one) { return one->shape.limit_rate; };
  return std::ranges::all_of(judged, is_limited) ? nullptr : "spacecraft.rate_limit";
}

}  // namespace

MetricUnit rate_violation() {
  return metric_of<kernels::RateViolation<double>>(
      {.columns = {{.name = "rate_violation",
                    .unit = "rad/s",
                    .help = "The largest excess of a rate over the spacecraft's `rate_limit`; over "
                            "the controller's, if the craft has none",
                    .in_si = rate_in_si,
                    .missing_key = missing_rate_limit,
                    .revised_in = revision_of_excess}},
       .prepare = prepare_limit});
}

}  // namespace koopmc::metrics
