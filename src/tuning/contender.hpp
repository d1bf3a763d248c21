// One controller's search: the candidates that it has tried, and what to try next.
#pragma once

#include "src/stats/standing.hpp"
#include "src/tuning/optimiser.hpp"
#include "src/tuning/space.hpp"

namespace koopmc {

struct Attempt {
  std::vector<double> point;
  Standing standing = {};
  std::string refusal = {};  // why it could not be designed, if so
};

class Contender {
 public:
  Contender(const Config& config, const TuningPlan& plan, const ControllerSettings& listed,
            const LawParameters& defaults, std::uint64_t seed);

  // The next generation, as far as the budget goes.
  std::vector<Attempt> ask() const;
  void tell(const std::vector<Attempt>& generation);

  const std::vector<Attempt>& tried() const { return tried_; }
  std::size_t budget() const { return space.dimensions().empty() ? 1 : plan_.evaluations; }
  // The best one; with two objectives, up to `most` that are spread along the front. None if none
  // could be designed.
  std::vector<Attempt> best(std::size_t most) const;

  const ControllerSettings& controller;
  const Space space;
  const Judge judge;

 private:
  Points first_generation() const;
  Points costs_of(const std::vector<Attempt>& generation) const;

  const TuningPlan& plan_;
  std::uint64_t seed_;
  std::vector<Attempt> tried_;
  std::unique_ptr<Optimiser> optimiser_;
};

}  // namespace koopmc
