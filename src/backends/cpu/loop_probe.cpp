#include "src/backends/cpu/loop_probe.hpp"

#include <numeric>

namespace koopmc {

using kernels::Kept;

LoopProbe::LoopProbe(const Task& task)
    : task_(task),
      machine_(task, choose_isa(), CpuProgram::stepped_loop),
      lanes_(machine_.entry.lanes),
      notes_(kernels::kMostStateNotes),
      input_(machine_.buffer(machine_.sizes.input)),
      exchange_(machine_.buffer(kernels::kFields<kernels::Probe>)),
      runs_(lanes_) {
  machine_.job.simulation.pilot = kernels::Pilot::probed;
  machine_.compile_traced(task, choose_isa(), false);
  const int count = machine_.entry.describe(machine_.job, machine_.state.data(),
                                            machine_.scratch.data(), notes_.data());
  if (count > kernels::kMostStateNotes) fail("a loop has too many notes on its state");
  notes_.resize(count);
  const kernels::StateNote body = *std::ranges::find(notes_, Kept::body, &kernels::StateNote::kind);
  size_ = body.first + body.count;
  std::erase_if(notes_, [&](const kernels::StateNote& note) { return note.first >= size_; });
  notes_.push_back({Kept::attitude, body.first, 4, 1});
  for (const kernels::StateNote& note : notes_) memory_ = std::max(memory_, note.slots);
  // The user's own C++ may take that sign for a full wheel.
  std::fill_n(exchange_.end() - lanes_, lanes_, task.has_users_law ? 0 : 1);
}

std::vector<bool> LoopProbe::entries(Kept kind) const {
  std::vector<bool> found(size_);
  for (const kernels::StateNote& note : notes_) {
    if (note.kind == kind) std::fill_n(found.begin() + note.first, note.count, true);
  }
  return found;
}

void LoopProbe::load(const std::vector<double>& inputs) {
  inputs_ = inputs;
  frames_.clear();
  machine_.load({{0}, inputs}, 0, runs_.data(), input_.data());
}

kernels::Setpoint<double> LoopProbe::goal_at(int step) const {
  const double* goals = inputs_.data() + task_.job.simulation.places[kernels::kMaxEquipment];
  return kernels::Guidance<double>(task_.job, reinterpret_cast<const kernels::Goal<double>*>(goals))
      .setpoint(step);
}

double LoopProbe::hemisphere(const double* attitude, int step) const {
  return dot(goal_at(step).attitude, kernels::load<4, double>(attitude)) < 0 ? -1 : 1;
}

const LoopProbe::Frame& LoopProbe::frame_at(int step) {
  Frame& frame = frames_[step];
  if (!frame.places.empty()) return frame;
  frame = {goal_at(step).attitude, std::vector<int>(size_)};
  std::iota(frame.places.begin(), frame.places.end(), 0);
  for (const auto& [kind, first, count, slots] : notes_) {
    const int width = count / slots;
    for (int i = 0; kind == Kept::ring && i < count; ++i)
      frame.places[first + i] = first + (step + slots - i / width) % slots * width + i % width;
  }
  return frame;
}

void LoopProbe::turn(const kernels::Quat<double>& goal, double* point) const {
  if (task_.job.simulation.goals == 0) return;
  for (const kernels::StateNote& note : notes_) {
    if (note.kind != Kept::attitude && note.kind != Kept::turn) continue;
    for (double* q = point + note.first; q < point + note.first + note.count; q += 4) {
      const kernels::Quat<double> turned = product(goal, kernels::load<4, double>(q));
      store(note.kind == Kept::turn ? product(turned, conjugate(goal)) : turned, q);
    }
  }
}

// It spoils the point.
void LoopProbe::write(const Frame& frame, double* point, int lane) {
  turn(frame.goal, point);
  for (int i = 0; i < size_; ++i) machine_.state[frame.places[i] * lanes_ + lane] = point[i];
  for (int axis = 0; axis < 3; ++axis) exchange_[axis * lanes_ + lane] = point[size_ + axis];
}

void LoopProbe::read(const Frame& frame, double* point, int lane) const {
  for (int i = 0; i < size_; ++i) point[i] = machine_.state[frame.places[i] * lanes_ + lane];
  for (int axis = 0; axis < 3; ++axis) point[size_ + axis] = exchange_[axis * lanes_ + lane];
  turn(conjugate(frame.goal), point);
}

void LoopProbe::run(int step) {
  machine_.job.cover(step, step + 1);
  const FlushSubnormals flushing;
  machine_.entry.run(machine_.job,
                     {runs_.data(), input_.data(), nullptr, nullptr, nullptr, exchange_.data()},
                     machine_.state.data(), machine_.scratch.data());
}

void LoopProbe::advance(int step, std::vector<double>& points) {
  const Frame& now = frame_at(step);
  const Frame& next = frame_at(step + 1);
  const std::size_t width = size_ + 3;
  for (std::size_t first = 0; first < points.size(); first += lanes_ * width) {
    const auto count =
        static_cast<int>(std::min<std::size_t>(lanes_, (points.size() - first) / width));
    for (int lane = 0; lane < lanes_; ++lane) {
      if (lane < count) {
        write(now, &points[first + lane * width], lane);
        continue;
      }
      // A spare lane that flew on from stale values might make a solver work for long.
      for (int i = 0; i < size_; ++i)
        machine_.state[i * lanes_ + lane] = machine_.state[std::size_t{1} * i * lanes_];
    }
    run(step);
    for (int lane = 0; lane < count; ++lane) read(next, &points[first + lane * width], lane);
  }
}

Point LoopProbe::at_rest(double hemisphere) {
  std::ranges::fill(machine_.state, 0);
  run(-1);
  Point point(size_ + 3);
  read(frame_at(0), point.data(), 0);
  const kernels::BodyState<double> on_goal = {{hemisphere, 0, 0, 0}, goal_at(0).rate};
  for (int step = 0;; ++step) {
    put(on_goal, &point[body()]);
    std::fill_n(&point[size_], 3, 0);
    if (step == memory_ + 2) return point;
    advance(step, point);
    if (step > 0) continue;
    // The gyro's own reckoning starts from axes of its own. From here on they are the inertial
    // ones.
    const kernels::Quat<double> before =
        hemisphere * product(conjugate(goal_at(1).attitude), goal_at(0).attitude);
    for (const kernels::StateNote& note : notes_) {
      for (int i = 0; i < note.count; i += 4) {
        if (note.kind == Kept::attitude) store(before, &point[note.first + i]);
        if (note.kind == Kept::turn)
          store(kernels::Quat<double>{1, 0, 0, 0}, &point[note.first + i]);
      }
    }
  }
}

}  // namespace koopmc
