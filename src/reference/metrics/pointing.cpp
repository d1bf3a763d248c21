#include "kernels/metrics/pointing.hpp"

#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> pointing(const Trajectory& run) {
  const auto [window, blocks] = kernels::shape_in<kernels::Pointing<double>::Shape>(run.own);
  const Eigen::Index each = run.job.simulation.samples_in_step();
  Columns3 angles(3, std::ssize(run.path));
  Columns3 at_steps(3, run.steps());
  for (Eigen::Index i = 0; i < angles.cols(); ++i) {
    const Vector4d& error = run.path[i].error;
    const Vector3d offset = (error[0] < 0 ? -1 : 1) * error.tail<3>();
    angles.col(i) =
        360 / kernels::kPi * std::atan2(offset.norm(), std::abs(error[0])) * offset.normalized();
    if (i % each == 0) at_steps.col(i / each) = angles.col(i);
  }
  // Windows start `blocks` times in the length of one, and with several a last one ends with the
  // stretch.
  std::vector<Eigen::Index> starts;
  Eigen::Matrix3d largest = Eigen::Matrix3d::Zero();  // [axis][APE, MPE, RPE]
  const auto raise = [&](int index, const Matrix& values) {
    largest.col(index) = largest.col(index).cwiseMax(values.cwiseAbs().rowwise().maxCoeff());
  };
  for (const auto [first, end] : run.steady_stretches()) {
    raise(0, angles.middleCols(first * each, (end - first) * each));
    for (Eigen::Index j = 0; first + j * window / blocks + window <= end; ++j)
      starts.push_back(first + j * window / blocks);
    if (blocks > 1) starts.push_back(end - window);
  }
  for (const Eigen::Index first : starts) {
    const Matrix part = angles.middleCols(first * each, window * each);
    const Vector mean = part.rowwise().mean();
    raise(1, mean);
    raise(2, part.colwise() - mean);
  }
  std::vector<double> values = {root_mean_square(run.steady_part_of(at_steps))};
  for (int index = 0; index < 3; ++index) values.push_back(largest.col(index).maxCoeff());
  values.insert(values.end(), largest.data(), largest.data() + largest.size());
  return values;
}

}  // namespace koopmc::reference
