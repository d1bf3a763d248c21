#include "kernels/metrics/pointing.hpp"

#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> pointing(const Trajectory& run) {
  const auto [window, blocks] = kernels::shape_in<kernels::Pointing<double>::Shape>(run.own);
  Columns3 angles(3, run.steps());
  for (int k = 0; k < run.steps(); ++k) {
    const Vector3d offset = run.offsets.col(k);
    angles.col(k) = 360 / kernels::kPi *
                    std::atan2(offset.norm(), std::abs(run.samples[k].error.attitude[0])) *
                    offset.normalized();
  }
  // Windows start `blocks` times in the length of one, and with several a last one ends with the
  // stretch.
  std::vector<Eigen::Index> starts;
  for (const auto [first, end] : run.steady_stretches()) {
    for (Eigen::Index j = 0; first + j * window / blocks + window <= end; ++j)
      starts.push_back(first + j * window / blocks);
    if (blocks > 1) starts.push_back(end - window);
  }
  double largest_mean = 0;
  double largest_departure = 0;
  for (const Eigen::Index first : starts) {
    const Matrix part = angles.middleCols(first, window);
    const Vector mean = part.rowwise().mean();
    largest_mean = std::max(largest_mean, mean.cwiseAbs().maxCoeff());
    largest_departure = std::max(largest_departure, (part.colwise() - mean).cwiseAbs().maxCoeff());
  }
  const Matrix steady = run.steady_part_of(angles);
  return {root_mean_square(steady), steady.cwiseAbs().maxCoeff(), largest_mean, largest_departure};
}

}  // namespace koopmc::reference
