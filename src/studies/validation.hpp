// A back end against the reference.
#pragma once

#include "src/backends/backend.hpp"
#include "src/model/config.hpp"

namespace koopmc {

struct Discrepancy {
  std::string check;
  double largest;  // NaN counts as infinite
  double tolerance;
  bool compared = true;  // false if the runs failed, which leaves nothing to compare

  // Runs with thrusters that were compared only until rounding began to decide their pulses.
  std::size_t cut_runs = 0;

  bool passes() const { return compared && largest <= tolerance; }
};

class Validation {
 public:
  // Flies the campaign's first runs on the reference.
  Validation(const Config& config, std::size_t runs, StopToken stop = {});

  std::vector<Discrepancy> check(const Backend& backend, Precision precision) const;

 private:
  // The reference's flight of that run, with an inertia that is off by a hundredth of the
  // tolerance.
  BatchResult twin_of(std::size_t controller, std::size_t run, Precision precision) const;
  std::vector<Discrepancy> check_flights(Worker& worker, std::size_t controller,
                                         Precision precision) const;

  const Config& config_;
  StopToken stop_;
  std::unique_ptr<Backend> reference_;
  std::vector<Task> tasks_;
  Batch batch_;
  std::vector<std::vector<BatchResult>> expected_;  // [controller][run]
};

}  // namespace koopmc
