// The controllers of a results file. Its configuration lists a sweep once, with its grids.
#pragma once

#include "src/config/sweep.hpp"

namespace koopmc {

struct Roster {
  struct Item {
    std::size_t first;  // the position of its first variant
    Sweep sweep;
  };

  Roster() = default;
  explicit Roster(const Json& config);

  bool has_sweep() const;
  std::size_t item_of(std::size_t controller) const;
  // As if it were listed alone.
  Json settings(const Json& config, std::size_t controller) const;

  std::vector<Item> items;
  std::vector<std::string> names;
};

}  // namespace koopmc
