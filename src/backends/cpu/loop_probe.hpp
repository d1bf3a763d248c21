// Takes single steps of one run's closed loop, in f64, from any state.
//
// A *point* is the loop's state and then a torque, in coordinates that do not change from step to
// step: attitudes are relative to the goal, and the slots of a ring are in the order of their ages.
#pragma once

#include <map>

#include "src/backends/cpu/pack_machine.hpp"

namespace koopmc {

using Point = std::vector<double>;

// Points as the kernel's packs hold them, so that a step need only copy them.
struct Points {
  std::size_t width = 0;
  std::size_t lanes = 0;
  std::vector<double> values;  // [pack][entry][lane]

  // Becomes copies of one pack, with at least `count` points.
  void repeat(const Points& pack, std::size_t count);
  // Its first entry. The others follow at intervals of `lanes`.
  double* of(std::size_t point) { return &values[point / lanes * lanes * width + point % lanes]; }
  double& at(std::size_t point, std::size_t entry) { return of(point)[entry * lanes]; }
};

class LoopProbe {
 public:
  // It refers to the task.
  explicit LoopProbe(const Task& task);

  // Of the state.
  int size() const { return size_; }
  int body() const { return size_ - kernels::kFields<kernels::BodyState>; }
  // The entries of the state that have such a note.
  std::vector<bool> entries(kernels::Kept kind) const;
  // The most steps for which a ring keeps a value.
  int memory() const { return memory_; }

  // The inputs are in the task's units, and the goal turns evenly, if at all.
  void load(const std::vector<double>& inputs);
  // 1 or −1: whether a body at that attitude is nearer to the goal's q or to −q.
  double hemisphere(const double* attitude, int step) const;
  // Where the loop comes to while its body is held on the goal.
  Point at_rest(double hemisphere);
  // At least so many. Spare lanes get one too, since stale values might make a solver work for
  // long.
  Points copies(const Point& point, std::size_t count) const;
  // They become those of the next step; see Probe for their torques.
  void advance(int step, Points& points);

 private:
  // Entries of a point that also lie side by side in the kernel's state, from `place` on.
  struct Stretch {
    int entry;
    int place;
    int count;
  };
  struct Frame {
    kernels::Quat<double> goal;
    std::vector<Stretch> stretches;
  };

  kernels::Setpoint<double> goal_at(int step) const;
  const Frame& frame_at(int step);
  // These three take one pack. The first turns it between inertial axes and those of `goal`.
  void turn(const kernels::Quat<double>& goal, double* pack) const;
  void write(const Frame& frame, double* pack);
  void read(const Frame& frame, double* pack) const;
  void run(int step);

  const Task& task_;
  PackMachine<double> machine_;
  std::ptrdiff_t lanes_;
  std::vector<kernels::StateNote> notes_;
  int size_ = 0;
  int memory_ = 1;
  std::vector<double> inputs_;
  std::map<int, Frame> frames_;  // of those inputs, by their steps
  PackMachine<double>::Buffer input_;
  PackMachine<double>::Buffer exchange_;
  std::vector<std::uint64_t> runs_;
};

}  // namespace koopmc
