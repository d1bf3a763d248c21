// Searches the unit cube, a generation at a time: with pagmo's CMA-ES for one objective, and with
// its NSGA-II for two.
#pragma once

#include <memory>
#include <vector>

namespace koopmc {

using Points = std::vector<std::vector<double>>;

class Optimiser {
 public:
  // Starts from a whole generation and its costs.
  Optimiser(const Points& points, const Points& costs, unsigned seed);
  ~Optimiser();

  Points ask() const;
  // Of the points that `ask` gave. One objective counts by its order in the generation alone.
  void tell(const Points& costs);

  // Throws if this build has no optimiser.
  static void check_available();

 private:
  struct Library;
  std::unique_ptr<Library> library_;
};

}  // namespace koopmc
