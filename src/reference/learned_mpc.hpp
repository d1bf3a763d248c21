// MPC on a fitted or imported model: the paper's EDMD baselines, and `koopman`.
#pragma once

#include "src/design/lifted_model.hpp"
#include "src/reference/controller.hpp"
#include "src/reference/models.hpp"

namespace koopmc::reference {

class LearnedMpc : public Controller {
 public:
  LearnedMpc(const Task& task, bool online);

  Decision step(const State& measured, const Limits& limits) override;
  void change_goal(const State& /*jump*/) override { new_goal_ = true; }
  Vector report() const override { return Vector::Constant(1, correction_.value().norm()); }

 private:
  void learn(const Vector& z);

  const kernels::Job<double>& job_;
  bool online_;
  bool new_goal_ = false;
  Hemisphere hemisphere_;
  Planner planner_;
  LiftedModel model_;
  InputCorrection correction_;
  Matrix covariance_;
  Vector predicted_;
  Vector nominal_prediction_;
  Vector regressor_;
};

}  // namespace koopmc::reference
