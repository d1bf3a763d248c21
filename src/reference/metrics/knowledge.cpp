#include "src/reference/metrics/trajectory.hpp"

namespace koopmc::reference {

std::vector<double> knowledge(const Trajectory& run) {
  Columns3 errors(3, run.steps());
  for (int k = 0; k < run.steps(); ++k) {
    const Readings& readings = run.samples[k].readings;
    errors.col(k) = 180 / kernels::kPi *
                    angle_of(relative(readings.truth.attitude, readings.measured.attitude));
  }
  const Matrix steady = run.steady_part_of(errors);
  const Vector largest = steady.cwiseAbs().rowwise().maxCoeff();
  return {largest.maxCoeff(), root_mean_square(steady), largest[0], largest[1], largest[2]};
}

}  // namespace koopmc::reference
