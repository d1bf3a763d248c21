#pragma once

#include <array>
#include <string>
#include <vector>

#include "src/config/physical_keys.hpp"

namespace koopmc {

// One independent source of variation: it sets one value of a Draw, or a few adjacent ones.
struct Factor {
  enum class Kind { uniform, normal, loguniform, choice, grid, rotation };

  std::string name;  // names its random stream
  int slot = 0;
  int width = 1;
  Kind kind = Kind::uniform;
  double low = 0;  // of a normal too, which is truncated to them
  double high = 0;
  double mean = 0;
  double deviation = 0;
  std::vector<std::vector<double>> options;

  int dimensions() const { return kind == Kind::rotation ? 3 : 1; }
  // The inverse distribution function; units lie in (0, 1).
  void apply(const double* units, Draw& draw) const;
};

// Reads the key's value into `nominal`, appends its factors, and returns it as resolved. The
// nominal value of a distribution is its median. `unit` converts to SI.
Json read_quantity(const Field& field, const PhysicalKey& key, double unit, Draw& nominal,
                   std::vector<Factor>& factors);

// The key's values in the form that a configuration gives them.
Json quantity_json(const PhysicalKey& key, const double* values);

}  // namespace koopmc
