// The MPC problem with dense matrices, over x = [u_0 … u_(N−1), ν], where ν = μ·|e|.
#pragma once

#include <functional>

#include "kernels/signals.hpp"
#include "src/reference/qp.hpp"

namespace koopmc::reference {

struct Decision {
  Vector3d torque = Vector3d::Zero();
  double mu = 0;
  int iterations = 0;
  bool solved = true;
  bool terminal_set_missed = false;
};

// What a controller may ask for.
struct Limits {
  double smallest;  // of the axes' limits
  Vector3d least;
  Vector3d most;
  Vector3d withheld = Vector3d::Zero();  // of the last step's torque
  Vector3d wheel_momentum = Vector3d::Zero();
  kernels::Ambience<double> ambience = {};
  int lead = 0;  // see kernels::Observation

  bool fell_short() const { return !withheld.isZero(0); }
};

// [y_0; …; y_N] = free + gain · x
struct Prediction {
  Vector free;
  Matrix gain;
};

// z⁺ = A z + B u and y = C z + offset.
struct LinearModel {
  Matrix a;
  Matrix b;
  Matrix c;
  Vector offset;
};

// From z_0 = lifted + ν · direction.
Prediction predict(const LinearModel& model, const Vector& lifted, const Vector& direction,
                   int horizon);

// Half of the paper's cost, without its constraints.
Qp condense(const kernels::Constants<double>& constants, const Prediction& prediction,
            const Matrix& terminal);

// σ
double terminal_level(const kernels::Constants<double>& constants, double torque_limit);
double terminal_value(const Matrix& terminal, Vector output);

// If set, it sees each QP that this thread solves. The benchmark of other solvers records them.
inline thread_local std::function<void(const Qp&, const QpSolution&)> qp_observer;

class Planner {
 public:
  explicit Planner(const kernels::Job<double>& job)
      : job_(job), side_(Vector::Zero(3 * job.controller.horizon + 1)) {}

  // τ = u + feedforward
  Decision plan(const Prediction& prediction, const Matrix& terminal, const Vector3d& feedforward,
                const Limits& limits, double error_length);
  const Vector& solution() const { return solution_; }

 private:
  void optimise(const Prediction& prediction, const Matrix& terminal, Decision& decision);
  void add_rate_limits(const Prediction& prediction, Qp& qp, Vector& start) const;

  const kernels::Job<double>& job_;
  Vector lower_;
  Vector upper_;
  Vector side_;  // of the last solution: the warm start
  Vector solution_;
};

// Plans from the interpolated initial state. `predicted` is z*_(1|k−1), and becomes z*_(1|k).
Decision plan_interpolated(Planner& planner, int horizon, const LinearModel& model, const Vector& z,
                           const Matrix& terminal, const Vector3d& feedforward,
                           const Limits& limits, Vector& predicted);

}  // namespace koopmc::reference
