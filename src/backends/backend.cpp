#include "src/backends/backend.hpp"

#include <Eigen/Core>

#include "src/support/errors.hpp"

namespace koopmc {

BatchResult Worker::run(const Task& task, const Batch& batch, Extras extras,
                        const StopToken& stop) {
  const Units& units = task.units;
  if (units.are_si()) return execute(task, batch, extras, stop);
  Batch converted;
  for (std::size_t i = 0; i < batch.runs.size(); ++i)
    converted.add(batch.runs[i], task.in_units(batch.at(i), units));
  BatchResult result = execute(task, converted, extras, stop);
  result.units = units;
  using Row = kernels::TraceRow<double>;
  for (std::size_t i = 0; i < result.trace.size(); i += kernels::kFields<kernels::TraceRow>) {
    const auto limits = record_at<kernels::Scenario<double>>(batch.inputs, 0).axis_limits;
    put(in_si(taken<Row>(&result.trace[i]), limits, units), &result.trace[i]);
  }
  return result;
}

std::vector<double> Backend::gram(const std::vector<double>& matrix, int rows) const {
  const Eigen::MatrixXd x = Eigen::Map<const Eigen::MatrixXd>(
      matrix.data(), rows, static_cast<Eigen::Index>(matrix.size()) / rows);
  const Eigen::MatrixXd product = x * x.transpose();
  return {product.data(), product.data() + product.size()};
}

std::unique_ptr<Backend> make_backend(const BackendOptions& options) {
  if (options.name == "reference") return make_reference_backend(options);
  if (options.name == "cpu") return make_cpu_backend(options);
  if (options.name == "cuda") return make_cuda_backend(options);
  reject("'{}' is no back end. Use cuda, cpu or reference.", options.name);
}

}  // namespace koopmc
