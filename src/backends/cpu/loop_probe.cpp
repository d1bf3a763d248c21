#include "src/backends/cpu/loop_probe.hpp"

#include <cstring>
#include <numeric>

namespace koopmc {

using kernels::Kept;

void Points::repeat(const Points& pack, std::size_t count) {
  width = pack.width;
  lanes = pack.lanes;
  values.clear();
  for (std::size_t point = 0; point < count; point += lanes)
    values.insert(values.end(), pack.values.begin(), pack.values.end());
}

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
  if (!frame.stretches.empty()) return frame;
  frame.goal = goal_at(step).attitude;
  std::vector<int> places(size_);
  std::iota(places.begin(), places.end(), 0);
  for (const auto& [kind, first, count, slots] : notes_) {
    const int width = count / slots;
    for (int i = 0; kind == Kept::ring && i < count; ++i)
      places[first + i] = first + (step + slots - i / width) % slots * width + i % width;
  }
  for (int i = 0; i < size_; ++i) {
    if (i == 0 || places[i] != places[i - 1] + 1) frame.stretches.push_back({i, places[i], 0});
    ++frame.stretches.back().count;
  }
  return frame;
}

void LoopProbe::turn(const kernels::Quat<double>& goal, double* pack) const {
  if (task_.job.simulation.goals == 0) return;
  // Two lanes at a time, which every processor can do.
  using Pair = double __attribute__((vector_size(16)));
  const auto by = kernels::make_vec<4>([&](int i) { return Pair{goal[i], goal[i]}; });
  for (const kernels::StateNote& note : notes_) {
    if (note.kind != Kept::attitude && note.kind != Kept::turn) continue;
    for (int first = note.first; first < note.first + note.count; first += 4) {
      double* lanes = pack + first * lanes_;
      for (double* pair = lanes; pair < lanes + lanes_; pair += 2) {
        kernels::Quat<Pair> turned;
        for (int i = 0; i < 4; ++i) std::memcpy(&turned[i], pair + i * lanes_, sizeof(Pair));
        turned = product(by, turned);
        if (note.kind == Kept::turn) turned = product(turned, conjugate(by));
        for (int i = 0; i < 4; ++i) std::memcpy(pair + i * lanes_, &turned[i], sizeof(Pair));
      }
    }
  }
}

// It spoils the pack.
void LoopProbe::write(const Frame& frame, double* pack) {
  turn(frame.goal, pack);
  for (const auto& [entry, place, count] : frame.stretches)
    std::copy_n(pack + entry * lanes_, count * lanes_, machine_.state.data() + place * lanes_);
  std::copy_n(pack + size_ * lanes_, 3 * lanes_, exchange_.data());
}

void LoopProbe::read(const Frame& frame, double* pack) const {
  for (const auto& [entry, place, count] : frame.stretches)
    std::copy_n(machine_.state.data() + place * lanes_, count * lanes_, pack + entry * lanes_);
  std::copy_n(exchange_.data(), 3 * lanes_, pack + size_ * lanes_);
  turn(conjugate(frame.goal), pack);
}

void LoopProbe::run(int step) {
  machine_.job.cover(step, step + 1);
  const FlushSubnormals flushing;
  machine_.entry.run(machine_.job,
                     {runs_.data(), input_.data(), nullptr, nullptr, nullptr, exchange_.data()},
                     machine_.state.data(), machine_.scratch.data());
}

Points LoopProbe::copies(const Point& point, std::size_t count) const {
  Points pack = {point.size(), static_cast<std::size_t>(lanes_), {}};
  pack.values.resize(lanes_ * point.size());
  auto next = pack.values.begin();
  for (const double value : point) next = std::fill_n(next, lanes_, value);
  Points points;
  points.repeat(pack, count);
  return points;
}

void LoopProbe::advance(int step, Points& points) {
  const Frame& now = frame_at(step);
  const Frame& next = frame_at(step + 1);
  for (std::size_t first = 0; first < points.values.size(); first += lanes_ * points.width) {
    write(now, &points.values[first]);
    run(step);
    read(next, &points.values[first]);
  }
}

Point LoopProbe::at_rest(double hemisphere) {
  std::ranges::fill(machine_.state, 0);
  run(-1);
  Point point(size_ + 3);
  Points pack = copies(point, 1);
  const auto take = [&] {
    for (std::size_t i = 0; i < point.size(); ++i) point[i] = pack.values[i * lanes_];
  };
  read(frame_at(0), pack.values.data());
  take();
  const kernels::BodyState<double> on_goal = {{hemisphere, 0, 0, 0}, goal_at(0).rate};
  for (int step = 0;; ++step) {
    put(on_goal, &point[body()]);
    std::fill_n(&point[size_], 3, 0);
    if (step == memory_ + 2) return point;
    pack = copies(point, 1);
    advance(step, pack);
    take();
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
