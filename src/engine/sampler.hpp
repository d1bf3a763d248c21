// The physical values of each run.
#pragma once

#include <functional>

#include "src/engine/sampling_plan.hpp"

namespace koopmc {

class Sampler {
 public:
  explicit Sampler(const Config& config);

  // Run i lies in grid cell i mod cells, so that more runs extend every cell alike.
  Draw draw(std::uint64_t run) const;

  // The run whose random stream draws the tensor at this slot again, should it be impossible.
  using Redraws = std::function<std::uint64_t(int)>;

  // The factors' dimensions, in their order. For uniform units draw_at has the distribution of
  // draw, with a grid taken as a choice.
  std::size_t dimensions() const { return dimensions_; }
  Draw draw_at(const std::vector<double>& units, const Redraws& redraws) const;

  // With the unit quaternion of whichever keys give the attitude.
  Draw with_attitude(Draw draw) const;

 private:
  void redraw_until_physical(const Redraws& redraws, Draw& draw) const;
  // Draws the correlated factors together; unit(factor) is its own independent unit.
  template <class Unit>
  void correlate(Unit unit, Draw& draw) const;
  void correlate(std::uint64_t run, std::uint32_t attempt, Draw& draw) const;
  void apply(std::size_t factor, std::uint64_t run, std::uint32_t attempt, Draw& draw) const;

  const Config& config_;
  std::vector<std::size_t> first_dimension_;
  std::size_t dimensions_ = 0;
  SamplingPlan plan_;
};

}  // namespace koopmc
