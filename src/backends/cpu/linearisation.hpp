// The closed loop near its goal, from differences of the kernels' own steps:
//
//   x⁺ = A x + B d,    y = C x.
//
// y is the torque command, and d is added to it. x holds those entries of the loop's state that the
// body or d can move, and that can move the body or y.
#pragma once

#include "src/backends/cpu/loop_probe.hpp"

namespace koopmc {

struct LinearLoop {
  int size = 0;     // of x. It starts with the body's q_v,
  int momenta = 0;  // and ends with so many of the wheels' momenta
  // [A B; C 0] by columns, for each step until the loop repeats itself.
  std::vector<std::vector<double>> steps = {};
};

class Linearisation {
 public:
  explicit Linearisation(const Task& task);

  // Whether the loop keeps anything of its run.
  bool needs_the_end() const;
  // `inputs` and `period` are those of a Stillness, in the task's units. `end` is the run's last
  // state, or null. There is no linear loop if the command does not answer a small error, or not in
  // proportion.
  std::optional<LinearLoop> of(const std::vector<double>& inputs, int period, const double* end);

 private:
  using Column = std::vector<Point>;  // the slopes of the next point, at each step of the period
  using Entries = std::vector<bool>;

  double scale_of(int entry) const;  // of its shifts
  // `points` gets where a step leads from the base, by [entry][shift][side].
  void advance_shifted(std::span<const int> entries, std::span<const double> shifts, int phase,
                       Points& points);
  // From one entry's points, into a column of zeros. Returns whether the first two shifts agree on
  // every slope, or show that it vanishes.
  bool read_slopes(int entry, std::span<const double> shifts,
                   std::span<const double* const> shifted, Point& found);
  // Several entries at once fill the lanes of a pack.
  void take_slopes(std::span<const int> entries, int phase);
  // Whether a step is the same when they are all shifted at once.
  bool are_idle(const Entries& entries);
  // Fills the columns of all that can be moved from the base, and says which those are.
  Entries explore();
  // Those of `moved` that can move the body or the command in turn.
  Entries felt_among(const Entries& moved) const;
  // Leaves the base and the columns at the run's end, and returns the entries of x.
  Entries settle(const Point& rest, const double* end);
  bool is_linear(const std::vector<int>& states);

  LoopProbe probe_;
  int size_;
  int steps_;  // of a run
  Entries learnt_;
  Entries momenta_;
  Entries unknown_;
  Entries attitudes_;  // whose rounding is that of 1, however small they are
  // Those that changed nothing last time, as when a step overwrites them unread. They are many, and
  // one probe can show it again for all.
  Entries idle_;
  int first_step_ = 0;
  int period_ = 1;
  Point base_;
  std::vector<Column> columns_;  // by the entries of a point
  Points bases_;                 // one pack, with the base in every lane
  Points usual_;                 // these two: room for the shifted points
  Points others_;
};

}  // namespace koopmc
