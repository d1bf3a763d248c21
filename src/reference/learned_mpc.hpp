// MPC on the fitted model: the paper's EDMD baselines.
#pragma once

#include "src/reference/controller.hpp"

namespace koopmc::reference {

class LearnedMpc : public Controller {
 public:
  LearnedMpc(const Task& task, bool online);

  Decision step(const State& measured, const Limits& limits) override;
  void change_goal(const State& /*jump*/) override { predicted_.resize(0); }

 private:
  void learn(const Vector& z);

  const kernels::Job<double>& job_;
  bool online_;
  Hemisphere hemisphere_;
  Planner planner_;
  Matrix centres_;
  Matrix dynamics_;  // [A B]
  Matrix covariance_;
  Vector predicted_;
  Vector regressor_;
};

}  // namespace koopmc::reference
