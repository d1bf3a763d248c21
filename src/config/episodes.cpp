#include "src/config/episodes.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "src/config/limits.hpp"
#include "src/config/log_kinematics.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// In steps.
constexpr double kOnTime = 2e-3;       // a row this near to a step is taken as it is
constexpr double kSlowestRows = 1.25;  // slower ones would have to be made up
constexpr double kGap = 1.75;          // a row is then missing, and with it a torque

// Counts the rows that share a fault, and remembers the first.
struct LogFault {
  void add(const LogRow& row) {
    if (count++ == 0) time = row.time;
  }
  void remark(CleanLog& log, const char* what) const {
    if (count == 0) return;
    log.remarks.push_back(fmt::format(
        "{}: {}{}.", what, count, std::isnan(time) ? "" : fmt::format(", from t = {:g} s", time)));
  }

  std::size_t count = 0;
  double time = 0;
};

bool is_usable(const LogRow& row) {
  const auto values = std::bit_cast<std::array<double, sizeof row / sizeof(double)>>(row);
  return std::abs(norm(row.body.attitude) - 1) < 0.02 &&
         std::all_of(values.begin(), values.end() - 3,
                     [](double value) { return std::abs(value) <= limits::kMagnitude; });
}

bool has_torque(const LogRow& row) { return norm(row.torque) <= limits::kMagnitude; }

template <class Breaks>
std::vector<LogStretch> split_where(const std::vector<LogStretch>& stretches, Breaks breaks) {
  std::vector<LogStretch> parts;
  for (const LogStretch& rows : stretches) {
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (k == 0 || breaks(rows[k - 1], rows[k])) parts.emplace_back();
      parts.back().push_back(rows[k]);
    }
  }
  return parts;
}

template <class Measure>
double median_over(const std::vector<LogStretch>& stretches, Measure measure) {
  std::vector<double> values;
  for (const LogStretch& rows : stretches) {
    for (std::size_t k = 1; k < rows.size(); ++k) values.push_back(measure(rows[k - 1], rows[k]));
  }
  return plain_median(std::move(values));
}

double interval(const LogRow& from, const LogRow& to) { return to.time - from.time; }

// A labelled episode's rows may come in any order. Otherwise a clock that starts again begins
// another.
std::vector<LogStretch> in_order_of_time(std::vector<LogRow> rows) {
  std::ranges::stable_sort(rows, {}, &LogRow::episode);
  std::vector<LogStretch> episodes =
      split_where({rows}, [](const LogRow& a, const LogRow& b) { return a.episode != b.episode; });
  const auto repeats = [](const LogRow& a, const LogRow& b) {
    return a.time == b.time && norm(a.body.rate - b.body.rate) == 0;
  };
  for (LogStretch& episode : episodes) {
    episode.erase(std::unique(episode.begin(), episode.end(), repeats), episode.end());
    LogStretch sorted = episode;
    std::ranges::stable_sort(sorted, {}, &LogRow::time);
    sorted.erase(std::unique(sorted.begin(), sorted.end(), repeats), sorted.end());
    if (episode[0].episode >= 0 &&
        std::ranges::adjacent_find(sorted, {}, &LogRow::time) == sorted.end())
      episode = std::move(sorted);
  }
  return split_where(episodes, [](const LogRow& a, const LogRow& b) { return b.time <= a.time; });
}

// A torque far above all but a few others, which the rate does not answer as it does those, would
// outweigh the whole log. It is taken as missing.
void drop_torque_spikes(std::vector<LogStretch>& stretches, int axis, LogFault& spikes) {
  constexpr std::ptrdiff_t kFew = 20;
  std::vector<LogRow*> rows;  // each has a next one
  for (LogStretch& stretch : stretches) {
    for (std::size_t k = 0; k + 1 < stretch.size(); ++k) {
      if (has_torque(stretch[k]) && stretch[k].torque[axis] != 0) rows.push_back(&stretch[k]);
    }
  }
  if (std::ssize(rows) < kFew) return;
  const auto size = [&](const LogRow* row) { return std::abs(row->torque[axis]); };
  const auto answer = [&](const LogRow* row) {
    return std::abs(row[1].body.rate[axis] - row->body.rate[axis]) / interval(*row, row[1]) /
           size(row);
  };
  std::ranges::partial_sort(rows, rows.begin() + kFew, std::ranges::greater(), size);
  rows.resize(kFew);
  std::vector<double> answers(kFew);
  std::ranges::transform(rows, answers.begin(), answer);
  const double usual = plain_median(answers);
  for (LogRow* row : rows) {
    if (size(row) <= 3 * size(rows.back()) || answer(row) >= usual / 3) continue;
    spikes.add(*row);
    row->torque[axis] = NAN;
  }
}

// The attitude follows a cubic with the right slopes, and the rate a line.
kernels::BodyState<double> state_between(const LogRow& from, const LogRow& to, double time) {
  const double span = interval(from, to);
  const double s = (time - from.time) / span;
  const auto& [q0, w0] = from.body;
  const auto& [q1, w1] = to.body;
  const kernels::Quat<double> bend = (1 - s) * (span * attitude_rate(q0, w0) - (q1 - q0)) -
                                     s * (span * attitude_rate(q1, w1) - (q1 - q0));
  return {normalised(q0 + s * (q1 - q0) + s * (1 - s) * bend), w0 + s * (w1 - w0)};
}

// A step's torque is the mean of those that were held within it.
Episode at_steps(LogStretch rows, double step, std::size_t& resampled) {
  for (std::size_t k = 1; k < rows.size(); ++k) {
    kernels::Quat<double>& q = rows[k].body.attitude;
    if (dot(q, rows[k - 1].body.attitude) < 0) q = -1.0 * q;
  }
  Episode episode = {{rows[0].body}};
  double start = rows[0].time;
  kernels::Vec3<double> impulse = {};
  for (std::size_t k = 1; k < rows.size(); ++k) {
    const LogRow& from = rows[k - 1];
    const LogRow& to = rows[k];
    while (to.time - start >= (1 - kOnTime) * step) {
      const bool is_on_time = to.time - start <= (1 + kOnTime) * step;
      const double end = is_on_time ? to.time : start + step;
      impulse = impulse + (end - std::max(start, from.time)) * from.torque;
      const bool is_one_row = is_on_time && start == from.time;
      resampled += is_one_row ? 0 : 1;
      episode.torques.push_back(is_one_row ? from.torque : 1 / (end - start) * impulse);
      episode.states.push_back(is_on_time ? to.body : state_between(from, to, end));
      impulse = {};
      if (end <= start) reject("its times are too large for its step. Count them from the start.");
      start = end;
    }
    impulse = impulse + (to.time - std::max(start, from.time)) * from.torque;
  }
  return episode;
}

}  // namespace

CleanLog clean_log(std::vector<LogRow> rows, double step) {
  LogFault unusable;
  const std::size_t given = rows.size();
  std::erase_if(rows,
                [&](const LogRow& row) { return !is_usable(row) && (unusable.add(row), true); });
  if (2 * rows.size() < given) {
    reject(
        "{} of its {} rows have an empty cell, or a quaternion that is not of length 1. Give the "
        "time, the attitude and the rate in each row.",
        unusable.count, given);
  }
  for (LogRow& row : rows) row.body.attitude = normalised(row.body.attitude);
  std::vector<LogStretch> stretches = in_order_of_time(std::move(rows));

  const double usual = median_over(stretches, interval);
  LogFault gaps;
  stretches = split_where(stretches, [&](const LogRow& a, const LogRow& b) {
    return (interval(a, b) > kGap * usual || !has_torque(a)) && (gaps.add(a), true);
  });
  const std::optional<std::string> doubt = check_conventions(stretches);
  if (usual > kSlowestRows * step) {
    reject(
        "its rows are {0:.4g} s apart, and a model needs one for each step of {1:g} s. Set "
        "`simulation.step: {0:.4g}`, or name another unit in the heading, as `t [ms]`.",
        usual, step);
  }
  const double miss = median_over(stretches, kinematic_miss);
  LogFault jumps;
  stretches = split_where(stretches, [&](const LogRow& a, const LogRow& b) {
    const double turn = interval(a, b) * std::min(norm(a.body.rate), norm(b.body.rate));
    return kinematic_miss(a, b) > 10 * miss + 0.1 * turn + 1e-3 && (jumps.add(b), true);
  });

  LogFault spikes;
  for (int axis = 0; axis < 3; ++axis) drop_torque_spikes(stretches, axis, spikes);
  stretches = split_where(stretches, [](const LogRow& a, const LogRow&) { return !has_torque(a); });

  CleanLog log;
  std::size_t resampled = 0;
  for (LogStretch& stretch : stretches) {
    Episode episode = at_steps(std::move(stretch), step, resampled);
    if (!episode.torques.empty()) log.episodes.push_back(std::move(episode));
  }
  if (log.episodes.empty()) {
    reject(
        "no episode in it lasts a step of {:g} s without a gap. Check its columns `episode` and "
        "`t`, and that it has every torque.",
        step);
  }
  if (doubt) log.remarks.push_back(*doubt);
  unusable.remark(log, "rows with an empty cell or no unit quaternion are left out");
  gaps.remark(log, "no step is taken across a gap");
  jumps.remark(log, "no step is taken across a jump that the rates do not explain");
  spikes.remark(log, "spikes of torque that the rates do not answer are left out");
  if (resampled > 0) {
    log.remarks.push_back(fmt::format(
        "its rows are not {:g} s apart, so {} steps are interpolated, each with its mean torque.",
        step, resampled));
  }
  return log;
}

}  // namespace koopmc
