// How one controller's runs do by a tuning plan.
#pragma once

#include "src/stats/quantiles.hpp"
#include "src/store/reader.hpp"

namespace koopmc {

// The better one compares less.
struct Standing {
  double violation = HUGE_VAL;  // of the constraints; zero if all hold
  std::vector<double> objectives = {};
  // These two order those that tie, as all do where half of the runs fail.
  double failure_rate = 1;
  double error = HUGE_VAL;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied 0 for a pointer.
  auto operator<=>(const Standing& other) const = default;
};

class Judge {
 public:
  // It keeps those of the requirements that apply to the controller.
  Judge(const TuningPlan& plan, std::vector<Requirement> requirements,
        const std::string& controller);

  // A run fails if it breaks a requirement; where there is none, if it does not settle.
  stats::Estimate estimate(const Measure& measure, const Scores& scores) const;
  Standing standing(const Scores& scores) const;

 private:
  const TuningPlan& plan_;
  std::vector<Requirement> requirements_;
};

// How far a value lies outside a constraint, on a scale that lets constraints be added up.
double excess_over(const Measure& constraint, double value);

}  // namespace koopmc
