#include "src/backends/cpu/linearisation.hpp"

namespace koopmc {
namespace {

// No one shift suits a state of unknown units. Most slopes are plain from the usual two, and the
// others are taken with all.
constexpr std::array kShifts = {0x1p-7, 0x1p-12, 0x1p-17, 0x1p-22, 0x1p-27, 0x1p-32};
constexpr std::span<const double> kUsualShifts = std::span(kShifts).subspan(1, 2);
constexpr std::array kOtherShifts = {kShifts[0], kShifts[3], kShifts[4], kShifts[5]};
constexpr double kRounding = kernels::kEpsilon<double>;

struct Slope {
  double value = 0;
  double error = HUGE_VAL;
};

// From the finest shift up, for as long as that takes out more rounding than it lets in of a
// curvature or a limit.
Slope best_slope(std::span<const double> shifts, const double* slopes, double magnitude) {
  Slope best;
  for (std::size_t k = shifts.size() - 1; k > 0; --k) {
    const double error = std::abs(slopes[k] - slopes[k - 1]) +
                         kRounding * (magnitude + 1e3 * std::abs(slopes[k])) / shifts[k];
    if (!(error <= best.error)) break;
    best = {slopes[k], error};
  }
  return best;
}

std::vector<bool> either(std::vector<bool> one, const std::vector<bool>& other) {
  for (std::size_t i = 0; i < one.size(); ++i) one[i] = one[i] || other[i];
  return one;
}

bool has_any(const std::vector<bool>& entries) { return std::ranges::count(entries, true) > 0; }

// Which of a state's `size` entries a walk reaches, if it starts from those from `first` on and
// from the three that follow the state. `visit(entries, reach)` gets up to `at_once` of them, and
// calls `reach` with each that they lead to.
template <typename Visit>
std::vector<bool> reached_from(int first, int size, std::size_t at_once, const Visit& visit) {
  std::vector<bool> reached(size);
  std::fill(reached.begin() + first, reached.end(), true);
  std::vector<int> open;
  open.reserve(size + 3);  // so that it stays in place during a visit
  for (int entry = first; entry < size + 3; ++entry) open.push_back(entry);
  const auto reach = [&](int entry) {
    if (!reached[entry]) open.push_back(entry);
    reached[entry] = true;
  };
  for (std::size_t done = 0; done < open.size();) {
    const auto entries = std::span(open).subspan(done, std::min(at_once, open.size() - done));
    done += entries.size();
    visit(entries, reach);
  }
  return reached;
}

}  // namespace

Linearisation::Linearisation(const Task& task)
    : probe_(task),
      size_(probe_.size()),
      steps_(task.job.simulation.steps),
      learnt_(probe_.entries(kernels::Kept::learnt)),
      momenta_(probe_.entries(kernels::Kept::momentum)),
      unknown_(probe_.entries(kernels::Kept::unknown)),
      attitudes_(size_),
      idle_(size_ + 3),
      columns_(size_ + 3) {
  if (task.has_users_law) unknown_ = either(unknown_, probe_.entries(kernels::Kept::law));
  if (task.job.simulation.goals > 0)
    attitudes_ =
        either(probe_.entries(kernels::Kept::attitude), probe_.entries(kernels::Kept::turn));
  for (int i = 0; i < size_; ++i) unknown_[i] = unknown_[i] && !learnt_[i];
}

bool Linearisation::needs_the_end() const { return has_any(learnt_) || has_any(unknown_); }

double Linearisation::scale_of(int entry) const { return std::max(1.0, std::abs(base_[entry])); }

void Linearisation::advance_shifted(std::span<const int> entries, std::span<const double> shifts,
                                    int phase, Points& points) {
  points.repeat(bases_, 2 * entries.size() * shifts.size());
  std::size_t point = 0;
  for (const int entry : entries) {
    for (const double shift : shifts) {
      for (const double side : {1, -1}) points.at(point++, entry) += side * shift * scale_of(entry);
    }
  }
  probe_.advance(first_step_ + phase, points);
}

bool Linearisation::read_slopes(int entry, std::span<const double> shifts,
                                std::span<const double* const> shifted, Point& found) {
  const double scale = scale_of(entry);
  const std::size_t finest = 2 * shifts.size() - 2;
  bool is_plain = true;
  for (int row = 0; row < size_ + 3; ++row) {
    const auto at = [&, offset = row * bases_.lanes](std::size_t k) { return shifted[k][offset]; };
    if (at(finest) == at(finest + 1) && at(finest) == at(finest - 2)) continue;
    if (row < size_ && learnt_[row]) continue;
    idle_[entry] = false;
    std::array<double, kShifts.size()> slopes = {};
    for (std::size_t k = 0; k < shifts.size(); ++k)
      slopes[k] = (at(2 * k) - at(2 * k + 1)) / (2 * shifts[k] * scale);
    const double magnitude = row < size_ && attitudes_[row] ? 1 : std::abs(at(finest));
    const auto [value, error] = best_slope(shifts, slopes.data(), magnitude / scale);
    if (std::abs(value) > 4 * error) found[row] = value;  // or else it is lost in its own error
    const double rounding = 8 * kRounding * magnitude / (scale * shifts[1]);
    is_plain = is_plain && (error <= 1e-4 * std::abs(value) + rounding ||
                            30 * std::abs(slopes[1]) <= std::abs(slopes[0]));
  }
  return is_plain;
}

void Linearisation::take_slopes(std::span<const int> entries, int phase) {
  constexpr std::size_t kUsual = 2 * kUsualShifts.size();  // these two: points for an entry
  constexpr std::size_t kOther = 2 * kOtherShifts.size();
  advance_shifted(entries, kUsualShifts, phase, usual_);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    Point& found = columns_[entries[i]][phase];
    std::array<const double*, kUsual + kOther> shifted = {};  // in the order of kShifts
    for (std::size_t k = 0; k < kUsual; ++k) shifted[2 + k] = usual_.of(i * kUsual + k);
    if (read_slopes(entries[i], kUsualShifts, std::span(shifted).subspan(2), found)) continue;
    advance_shifted(entries.subspan(i, 1), kOtherShifts, phase, others_);
    for (std::size_t k = 0; k < kOther; ++k) shifted[k < 2 ? k : kUsual + k] = others_.of(k);
    std::ranges::fill(found, 0);
    read_slopes(entries[i], kShifts, shifted, found);
  }
}

bool Linearisation::are_idle(const Entries& entries) {
  constexpr std::array kSides = {kUsualShifts[0], -kUsualShifts[0], kUsualShifts[1],
                                 -kUsualShifts[1]};
  for (int phase = 0; phase < period_; ++phase) {
    usual_.repeat(bases_, kSides.size());
    for (int entry = 0; entry < size_; ++entry) {
      if (!entries[entry]) continue;
      const double weight =
          scale_of(entry) * std::sqrt(1 + std::sqrt(entry));  // so that none cancel
      for (std::size_t k = 0; k < kSides.size(); ++k) usual_.at(k, entry) += kSides[k] * weight;
    }
    probe_.advance(first_step_ + phase, usual_);
    for (std::size_t k = 1; k < kSides.size(); ++k) {
      const double* one = usual_.of(0);
      const double* other = usual_.of(k);
      for (int row = 0; row < size_ + 3; ++row) {
        const bool differs = one[row * usual_.lanes] != other[row * usual_.lanes];
        if (differs && (row >= size_ || !learnt_[row])) return false;
      }
    }
  }
  return true;
}

Linearisation::Entries Linearisation::explore() {
  bases_ = probe_.copies(base_, 1);
  if (has_any(idle_) && !are_idle(idle_)) idle_.assign(idle_.size(), false);
  std::vector<int> busy;
  const std::size_t at_once = std::max<std::size_t>(1, bases_.lanes / (2 * kUsualShifts.size()));
  const auto visit = [&](std::span<const int> entries, const auto& reach) {
    busy.clear();
    for (const int entry : entries) {
      columns_[entry].resize(period_);
      if (!idle_[entry]) busy.push_back(entry);
      for (Point& slopes : columns_[entry]) slopes.assign(base_.size(), 0);
      idle_[entry] = entry < probe_.body();  // until read_slopes sees it act
    }
    for (int phase = 0; phase < period_ && !busy.empty(); ++phase) {
      take_slopes(busy, phase);
      for (const int entry : busy) {
        const double* slopes = columns_[entry][phase].data();
        for (int row = 0; row < size_; ++row) {
          if (slopes[row] != 0) reach(row);
        }
      }
    }
  };
  return reached_from(probe_.body() + 1, size_, at_once, visit);
}

Linearisation::Entries Linearisation::felt_among(const Entries& moved) const {
  const auto visit = [&](std::span<const int> rows, const auto& reach) {
    const auto is_felt = [&](const Point& slopes) { return slopes[rows[0]] != 0; };
    for (int entry = 0; entry < size_; ++entry) {
      if (moved[entry] && std::ranges::any_of(columns_[entry], is_felt)) reach(entry);
    }
  };
  return reached_from(probe_.body() + 1, size_, 1, visit);
}

// A user's state is a signal if the loop both moves it and feels it. A gain that adapts is neither
// while the signals rest. But it may bring a signal into the loop that it has so far multiplied by
// 0.
Linearisation::Entries Linearisation::settle(const Point& rest, const double* end) {
  base_ = rest;
  for (int i = 0; i < size_; ++i) {
    if (learnt_[i] || momenta_[i]) base_[i] = end[i];
  }
  const Entries moved_at_rest = explore();
  Entries live = felt_among(moved_at_rest);
  Entries held(size_);
  bool is_new = false;
  for (int i = 0; i < size_; ++i) {
    held[i] = unknown_[i] && !live[i];
    is_new = is_new || (held[i] && end[i] != rest[i]);
    if (held[i]) base_[i] = end[i];
  }
  while (is_new) {
    live = felt_among(explore());
    is_new = false;
    for (const bool is_first_choice : {true, false}) {
      if (is_new) break;
      for (int i = 0; i < size_; ++i) {
        if (!held[i] || !live[i] || moved_at_rest[i] != is_first_choice) continue;
        held[i] = false;
        base_[i] = rest[i];
        is_new = true;
      }
    }
  }
  return live;
}

// The command and the rate must answer a small motion, and its opposite, as the slopes say.
bool Linearisation::is_linear(const std::vector<int>& states) {
  constexpr double kAllowed = 0.02;
  constexpr kernels::BodyState<double> kKick = {{0, 1e-8, -0.7e-8, 0.4e-8}, {3e-9, 5e-9, -8e-9}};
  const std::size_t width = base_.size();
  Point motion(width);
  put(kKick, &motion[probe_.body()]);
  std::array<double, 2> misfit = {};  // these two: of the rate, and of the command
  std::array<double, 2> allowed = {};
  bool commands = false;
  for (int step = 0; step < probe_.memory() + period_ + 4; ++step) {
    Points points = probe_.copies(base_, 3);
    double* const moved[] = {points.of(1), points.of(2)};
    for (std::size_t i = 0; i < width; ++i) {
      moved[0][i * points.lanes] += motion[i];
      moved[1][i * points.lanes] -= motion[i];
    }
    probe_.advance(first_step_ + step % period_, points);
    Point next(width);
    for (const int entry : states) {
      const Point& slopes = columns_[entry][step % period_];
      for (const int row : states) next[row] += slopes[row] * motion[entry];
    }
    for (int row = size_ - 3; row < size_ + 3; ++row) {
      const double still = points.at(0, row);
      const double ahead = points.at(1, row);
      const double back = points.at(2, row);
      double expected = 0;
      double room = 100 * kRounding * std::abs(still);
      for (const int entry : states) {
        const double slope = columns_[entry][step % period_][row];
        expected += slope * motion[entry];
        room +=
            std::abs(slope) * ((entry == row ? 1e-6 : kAllowed) * std::abs(motion[entry]) +
                               100 * kRounding * (attitudes_[entry] ? 1 : std::abs(base_[entry])));
      }
      const double miss =
          std::max(std::abs(ahead - still - expected), std::abs(back - still + expected));
      if (!std::isfinite(ahead + back + still)) return false;
      const std::size_t group = row < size_ ? 0 : 1;
      misfit[group] = std::max(misfit[group], miss);
      allowed[group] = std::max(allowed[group], room);
      commands = commands || (group == 1 && expected != 0);
    }
    // An unstable loop would soon leave its linear range.
    double largest = 0;
    for (int i = probe_.body(); i < size_; ++i) largest = std::max(largest, std::abs(next[i]));
    for (std::size_t i = 0; i < width; ++i) motion[i] = next[i] / std::max(1.0, largest / 1e-8);
  }
  return commands && misfit[0] <= allowed[0] && misfit[1] <= allowed[1];
}

std::optional<LinearLoop> Linearisation::of(const std::vector<double>& inputs, int period,
                                            const double* end) {
  period_ = period;
  first_step_ = std::max(steps_, probe_.memory() + 2);  // by then every ring is full
  probe_.load(inputs);
  const Point rest =
      probe_.at_rest(needs_the_end() ? probe_.hemisphere(end + probe_.body(), steps_) : 1);
  const Entries live = settle(rest, needs_the_end() ? end : rest.data());
  LinearLoop loop;
  std::vector<int> order;
  for (int i = probe_.body() + 1; i < size_; ++i) order.push_back(i);
  for (const bool is_momentum : {false, true}) {
    for (int i = 0; i <= probe_.body(); ++i) {
      if (!live[i] || momenta_[i] != is_momentum) continue;
      order.push_back(i);
      loop.momenta += is_momentum ? 1 : 0;
    }
  }
  if (!is_linear(order)) return std::nullopt;
  loop.size = static_cast<int>(order.size());
  order.insert(order.end(), {size_, size_ + 1, size_ + 2});
  loop.steps.resize(period_);
  for (int phase = 0; phase < period_; ++phase) {
    for (const int entry : order) {
      const Point& slopes = columns_[entry][phase];
      for (const int row : order) loop.steps[phase].push_back(slopes[row]);
    }
  }
  return loop;
}

}  // namespace koopmc
