#include "src/reference/open_loop.hpp"

#include "src/design/lifted_model.hpp"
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

// A is the identity plus a nilpotent matrix.
Forecaster analytic_forecaster(bool dcm, int order, const kernels::Mat3<double>& inertia,
                               double period) {
  using namespace reference;
  const AnalyticModel lifted(dcm, order, period);
  const auto predict = [lifted, inertia](const Episode& episode) {
    const Matrix3d tensor = to_eigen(inertia);
    State believed = to_eigen(episode.states[0]);
    Vector z = lifted.lift(believed);
    std::vector<kernels::BodyState<double>> states;
    for (const kernels::Vec3<double>& torque : episode.torques) {
      const LinearModel model = lifted.at(believed, tensor);
      z = model.a * z + model.b * (to_eigen(torque) - believed.rate.cross(tensor * believed.rate));
      const Vector output = model.c * z + model.offset;
      believed = {(output.tail<4>() + Eigen::Vector4d::UnitX()).normalized(), output.head<3>()};
      states.push_back(to_record(believed));
    }
    return states;
  };
  return {std::vector<std::complex<double>>(lifted.size(), 1), predict};
}

// At the goal it is a double integrator on each axis.
Forecaster rigid_body_forecaster(const kernels::Mat3<double>& inertia, double period) {
  const auto predict = [=](const Episode& episode) {
    std::vector<kernels::BodyState<double>> states;
    kernels::BodyState<double> body = episode.states[0];
    states.reserve(episode.torques.size());
    for (const kernels::Vec3<double>& torque : episode.torques)
      states.push_back(body = after_a_step(body, inertia, torque, period));
    return states;
  };
  return {std::vector<std::complex<double>>(kernels::kOutputs, 1), predict};
}

Forecaster learned_forecaster(const Task& task) {
  using algebra::Vector;
  const LiftedModel model = model_in(task.table, task.traced[kernels::kTracedLaw]);
  const auto predict = [model, units = task.units](const Episode& episode) {
    kernels::Vec3<double> rate = units.time * episode.states[0].rate;
    Vector z = model.lifting({episode.states[0].attitude, rate});
    std::vector<kernels::BodyState<double>> states;
    for (const kernels::Vec3<double>& torque : episode.torques) {
      const Vector input = algebra::to_eigen(1 / units.torque * torque -
                                             cross(rate, times(model.gyroscopic_inertia, rate)));
      z = Vector(model.a * z) + Vector(model.input_matrix(z) * input);
      const Vector x = model.c * z;
      rate = {x[0], x[1], x[2]};
      states.push_back({{x[3] + model.lifting.origin, x[4], x[5], x[6]}, 1 / units.time * rate});
    }
    return states;
  };
  return {model.eigenvalues(), predict};
}

std::vector<double> prediction_errors(const kernels::Scenario<double>& scenario, double period,
                                      int steps, bool dcm, int order) {
  using namespace reference;
  kernels::Job<double> job = {};
  job.simulation.substeps = 10;
  job.constants.step = period;
  Plant plant(job, scenario);
  Episode test = {{to_record(plant.state())}};
  for (int step = 0; step < steps; ++step) {
    const Vector3d torque = test_torque(step * period);
    plant.advance(step, torque);
    test.torques.push_back(kernels::load<3, double>(torque.data()));
    test.states.push_back(to_record(plant.state()));
  }
  const auto predicted = analytic_forecaster(dcm, order, scenario.inertia, period).predict(test);
  std::vector<double> errors(steps);
  for (int step = 0; step < steps; ++step)
    errors[step] =
        (output_of(to_eigen(predicted[step])) - output_of(to_eigen(test.states[step + 1]))).norm();
  return errors;
}

}  // namespace koopmc
