#include "src/backends/reference/open_loop.hpp"

#include "src/backends/reference/models.hpp"
#include "src/backends/reference/plant.hpp"

namespace koopmc::reference {
namespace {

Eigen::Vector3d test_torque(double t) {
  return 0.05 * Eigen::Vector3d(7.5 * std::sin(2 * t) + 7.5 * std::sin(0.66 * t),
                                2.5 * std::cos(2.2 * t) + 2.5 * std::sin(0.22 * t) + 1,
                                5 * std::sin(0.66 * t) + 5 * std::sin(1.52 * t) - 1);
}

}  // namespace

std::vector<double> prediction_errors(kernels::Scenario<double> scenario, double period, int steps,
                                      bool dcm, int order) {
  kernels::Job<double> job = {};
  job.simulation.substeps = 10;
  job.simulation.aim = kernels::TargetAim::none;
  job.constants.step = period;
  scenario.amplitude = {};
  const Eigen::Matrix3d inertia = to_eigen(scenario.inertia);
  Plant plant(job, scenario, 0);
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

}  // namespace koopmc::reference
