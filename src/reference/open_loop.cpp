#include "src/reference/open_loop.hpp"

#include "src/reference/models.hpp"
#include "src/reference/plant/plant.hpp"

namespace koopmc {
namespace {

Eigen::Vector3d test_torque(double t) {
  return 0.05 * Eigen::Vector3d(7.5 * std::sin(2 * t) + 7.5 * std::sin(0.66 * t),
                                2.5 * std::cos(2.2 * t) + 2.5 * std::sin(0.22 * t) + 1,
                                5 * std::sin(0.66 * t) + 5 * std::sin(1.52 * t) - 1);
}

}  // namespace

std::vector<double> prediction_errors(const kernels::Scenario<double>& scenario, double period,
                                      int steps, bool dcm, int order) {
  using namespace reference;
  kernels::Job<double> job = {};
  job.simulation.substeps = 10;
  job.constants.step = period;
  const Eigen::Matrix3d inertia = to_eigen(scenario.inertia);
  Plant plant(job, scenario);
  const AnalyticModel lifted(dcm, order, period);
  State believed = plant.state();
  Vector z = lifted.lift(believed);
  std::vector<double> errors(steps);
  for (int step = 0; step < steps; ++step) {
    const Eigen::Vector3d torque = test_torque(step * period);
    const LinearModel model = lifted.at(believed, inertia);
    z = model.a * z + model.b * (torque - believed.rate.cross(inertia * believed.rate));
    plant.advance(step, torque);
    const Vector output = model.c * z + model.offset;
    believed = {(output.tail<4>() + Eigen::Vector4d::UnitX()).normalized(), output.head<3>()};
    errors[step] = (output_of(believed) - output_of(plant.state())).norm();
  }
  return errors;
}

}  // namespace koopmc
