// The settings of one controller that are tuned, as the unit cube.
#pragma once

#include "src/model/controller.hpp"

namespace koopmc {

struct Dimension {
  std::string path;
  TuningRange range;
  bool is_whole;
  Json fallback;  // of the key, where the range is the type's own

  // To four digits, so that what is written is what was flown.
  double value(double unit) const;
  double unit_of(double value) const;
  // The key's value, which is a list if the range has a shape.
  Json setting(double unit) const;
};

class Space {
 public:
  // Its `tune` ranges. Without any, or if the plan adds them, the type's own for the keys that it
  // is not given. A law's own are around the defaults of its parameters.
  Space(const ControllerSettings& controller, const Config& config, const LawParameters& defaults);

  const std::vector<Dimension>& dimensions() const { return dimensions_; }
  // The defaults where they are known, and else the middle.
  std::vector<double> start() const;
  // An item of `controllers`.
  Node at(const std::vector<double>& point) const;

 private:
  Node item_;
  std::vector<Dimension> dimensions_;
};

}  // namespace koopmc
