#include "kernels/metrics/qp_iterations.hpp"

#include "src/model/config.hpp"

namespace koopmc::metrics {

MetricUnit qp_iterations() {
  const auto ceiling = [](const Reach& at) {
    return at.controller.unit->plans || !at.controller.unit->builtin ? HUGE_VAL : 0;
  };
  // The reference has another QP solver, so only a back end's own trace can check these.
  using Trace = std::vector<kernels::TraceRow<double>>;
  const auto mean = [](const Trace& trace) {
    double total = 0;
    for (const auto& row : trace) total += row.qp_iterations;
    return total / static_cast<double>(trace.size());
  };
  const auto most = [](const Trace& trace) {
    return std::ranges::max(trace, {}, &kernels::TraceRow<double>::qp_iterations).qp_iterations;
  };
  return metric_of<kernels::QpIterations<double>>(
      {.columns = {{.name = "qp_iterations",
                    .unit = "",
                    .help = "The solver's iterations in a step: their mean",
                    .ceiling = ceiling,
                    .from_trace = mean,
                    .of_solver = true},
                   {.name = "qp_iterations_max",
                    .unit = "",
                    .help = "The most of them",
                    .ceiling = ceiling,
                    .from_trace = most,
                    .of_solver = true}}});
}

}  // namespace koopmc::metrics
