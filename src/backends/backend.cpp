#include "src/backends/backend.hpp"

#include <Eigen/Core>

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

template <class Record, class Convert>
void convert_records(std::vector<double>& values, Convert convert) {
  constexpr std::size_t width = sizeof(Record) / sizeof(double);
  for (std::size_t i = 0; i < values.size() / width; ++i) {
    const Record converted = convert(record_at<Record>(values, i));
    std::memcpy(&values[i * width], &converted, sizeof(Record));
  }
}

}  // namespace

BatchResult Worker::run(const Task& task, const Batch& batch, Extras extras) {
  const Units& units = task.units;
  if (units.are_si()) return execute(task, batch, extras);
  using Scenario = kernels::Scenario<double>;
  Batch converted = batch;
  convert_records<Scenario>(converted.inputs,
                            [&](const auto& one) { return in_units(one, units); });
  BatchResult result = execute(task, converted, extras);
  convert_records<kernels::Outcome<double>>(result.outputs,
                                            [&](const auto& one) { return in_si(one, units); });
  convert_records<kernels::TraceRow<double>>(result.trace, [&](const auto& row) {
    return in_si(row, record_at<Scenario>(batch.inputs, 0).torque_limit, units);
  });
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
