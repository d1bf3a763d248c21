// Rank correlations between inputs, by a Gaussian copula, which keeps each one's own distribution.
#pragma once

#include <vector>

#include "src/config/distribution.hpp"
#include "src/config/warning.hpp"

namespace koopmc {

struct Correlations {
  std::vector<std::size_t> factors;       // their places among the campaign's
  std::vector<std::vector<double>> root;  // the rows of the normals' Cholesky factor

  // Independent units in (0, 1), one for each of those factors, become correlated ones.
  void couple(std::vector<double>& units) const;
};

// The options of a correlated choice are put in ascending order.
Correlations read_correlations(Section& root, const KeyTable& keys, std::vector<Factor>& factors,
                               Warnings& warnings);

}  // namespace koopmc
