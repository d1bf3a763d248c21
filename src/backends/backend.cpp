#include "src/backends/backend.hpp"

#include <Eigen/Core>

#include "src/support/errors.hpp"

namespace koopmc {

std::vector<double> Backend::gram(const std::vector<double>& matrix, int rows) const {
  const Eigen::Map<const Eigen::MatrixXd> x(matrix.data(), rows,
                                            static_cast<Eigen::Index>(matrix.size()) / rows);
  std::vector<double> product(static_cast<std::size_t>(rows) * rows);
  Eigen::Map<Eigen::MatrixXd>(product.data(), rows, rows).noalias() = x * x.transpose();
  return product;
}

std::unique_ptr<Backend> make_backend(const BackendOptions& options) {
  if (options.name == "reference") return make_reference_backend(options);
  if (options.name == "cpu") return make_cpu_backend(options);
  if (options.name == "cuda") return make_cuda_backend(options);
  reject("'{}' is no back end. Use cuda, cpu or reference.", options.name);
}

}  // namespace koopmc
