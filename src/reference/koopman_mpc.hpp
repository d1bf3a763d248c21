// MPC on the analytic models: the paper's Algorithm 1.
#pragma once

#include "src/reference/controller.hpp"
#include "src/reference/models.hpp"

namespace koopmc::reference {

class KoopmanMpc : public Controller {
 public:
  KoopmanMpc(const kernels::Job<double>& job, bool dcm, const Adaptation& adaptation = {});

  Decision step(const State& measured, const Limits& limits) override;
  // With another belief than the design's.
  Decision step(State state, const Limits& limits, const Matrix3d& inertia, const Matrix& terminal,
                const Vector3d& disturbance);
  void change_goal(const State& /*jump*/) override { new_goal_ = true; }
  Vector report() const override;

 private:
  const kernels::Job<double>& job_;
  bool dcm_;
  bool new_goal_ = false;
  Hemisphere hemisphere_;
  AnalyticModel model_;
  InputCorrection correction_;
  Planner planner_;
  Vector optimal_prediction_;
  Vector nominal_prediction_;
  Matrix first_input_matrix_;
};

}  // namespace koopmc::reference
