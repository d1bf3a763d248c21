// The physical values of each run.
#pragma once

#include "src/campaign/unit_design.hpp"

namespace koopmc {

class Sampler {
 public:
  explicit Sampler(const Config& config);

  // Run i lies in grid cell i mod cells, so that more runs extend every cell alike.
  Draw draw(std::uint64_t run) const;

  // The factors' dimensions, in their order. draw_at takes a grid as a choice.
  std::size_t dimensions() const { return dimensions_; }
  Draw draw_at(const std::vector<double>& units) const;

 private:
  void redraw_until_physical(std::uint64_t run, Draw& draw) const;
  void apply(std::size_t factor, std::uint64_t run, std::uint32_t attempt, Draw& draw) const;
  Draw with_attitude(Draw draw) const;

  const Config& config_;
  std::vector<std::size_t> first_dimension_;
  std::size_t dimensions_ = 0;
  UnitDesign design_;
};

}  // namespace koopmc
