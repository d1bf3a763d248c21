#include "src/tuning/optimiser.hpp"

#include <stdexcept>

#ifdef KOOPMC_WITH_PAGMO

#include <cmath>
#include <functional>
#include <pagmo/algorithms/cmaes.hpp>
#include <pagmo/algorithms/nsga2.hpp>
#include <pagmo/population.hpp>
#include <pagmo/problem.hpp>
#include <variant>

namespace koopmc {

using Cost = std::function<std::vector<double>(const std::vector<double>&)>;

// As pagmo wants a problem. Its copies share the cost.
struct UnitCube {
  std::size_t dimensions = 1;
  std::size_t objectives = 1;
  std::shared_ptr<Cost> cost;

  std::vector<double> fitness(const std::vector<double>& point) const { return (*cost)(point); }
  std::pair<std::vector<double>, std::vector<double>> get_bounds() const {
    return {std::vector<double>(dimensions, 0), std::vector<double>(dimensions, 1)};
  }
  std::size_t get_nobj() const { return objectives; }
};

// pagmo asks for one cost at a time. A copy of the algorithm draws the same generation as the
// original, so the copy shows the points, and the original is then given their costs.
struct Optimiser::Library {
  using Algorithm = std::variant<pagmo::cmaes, pagmo::nsga2>;

  pagmo::population evolved(const Algorithm& by, Cost answer) const {
    *cube.cost = std::move(answer);
    return std::visit([&](const auto& own) { return own.evolve(population); }, by);
  }

  UnitCube cube;
  pagmo::population population;
  Algorithm algorithm;
};

namespace {

constexpr double kAutomatic = -1;

// pagmo's own c_μ lacks the cap 1 − c₁. Beyond that the old covariance gets a negative weight, and
// the search loses dimensions.
double rank_mu_rate(std::size_t population, std::size_t dimensions) {
  const std::size_t parents = population / 2;
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 1; i <= parents; ++i) {
    const double weight = std::log((static_cast<double>(parents) + 0.5) / static_cast<double>(i));
    sum += weight;
    squares += weight * weight;
  }
  const double effective = sum * sum / squares;  // μ_eff
  const auto size = static_cast<double>(dimensions);
  const double cap = 1 - 2 / ((size + 1.3) * (size + 1.3) + effective);
  const double own = 2 * (effective - 2 + 1 / effective) / ((size + 2) * (size + 2) + effective);
  return own > cap ? cap : kAutomatic;
}

}  // namespace

Optimiser::Optimiser(const Points& points, const Points& costs, unsigned seed) {
  constexpr double kFirstStep = 0.2;
  const UnitCube cube = {points[0].size(), costs[0].size(), std::make_shared<Cost>()};
  library_ = std::make_unique<Library>(
      Library{cube, pagmo::population(pagmo::problem(cube), 0, seed),
              pagmo::cmaes(1, kAutomatic, kAutomatic, kAutomatic,
                           rank_mu_rate(points.size(), cube.dimensions), kFirstStep, 0, 0,
                           /*memory=*/true, /*force_bounds=*/true, seed)});
  if (cube.objectives > 1) {
    const double mutation = 1 / std::max(2.0, static_cast<double>(cube.dimensions));
    library_->algorithm = pagmo::nsga2(1, 0.95, 10, mutation, 10, seed);
  }
  for (std::size_t i = 0; i < points.size(); ++i)
    library_->population.push_back(points[i], costs[i]);
}

Points Optimiser::ask() const {
  Points asked;
  library_->evolved(Library::Algorithm(library_->algorithm), [&](const std::vector<double>& point) {
    asked.push_back(point);
    return std::vector<double>(library_->cube.objectives);
  });
  return asked;
}

void Optimiser::tell(const Points& costs) {
  std::size_t next = 0;
  library_->population = library_->evolved(
      library_->algorithm, [&](const std::vector<double>& /*point*/) { return costs.at(next++); });
}

void Optimiser::check_available() {}

Optimiser::~Optimiser() = default;

}  // namespace koopmc

#else

namespace koopmc {

struct Optimiser::Library {};

Optimiser::Optimiser(const Points& /*points*/, const Points& /*costs*/, unsigned /*seed*/) {
  check_available();
}
Optimiser::~Optimiser() = default;
Points Optimiser::ask() const { return {}; }
void Optimiser::tell(const Points& /*costs*/) {}

void Optimiser::check_available() {
  throw std::runtime_error(
      "This command was built without pagmo, which `tune` needs. Install libpagmo-dev, or "
      "pagmo-devel from conda-forge, and build again.");
}

}  // namespace koopmc

#endif
