#include "src/config/log_kinematics.hpp"

#include <algorithm>
#include <cmath>

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using Turn = kernels::Vec3<double>;  // a rotation vector

constexpr std::size_t kRowsInWindow = 10;  // over which the attitudes' noise cancels
constexpr double kAgreeing = 0.2;          // the largest misfit of rates that explain the attitudes

struct Convention {
  bool scalar_last;
  bool inertial_rates;
};

Turn turn_between(const LogRow& from, const LogRow& to, Convention convention) {
  const auto attitude = [&](const kernels::Quat<double>& q) {
    return convention.scalar_last ? kernels::Quat<double>{q[3], q[0], q[1], q[2]} : q;
  };
  const kernels::Quat<double> back = conjugate(attitude(from.body.attitude));
  const kernels::Quat<double> next = attitude(to.body.attitude);
  const Turn half =
      short_error(convention.inertial_rates ? product(next, back) : product(back, next));
  const double sine = norm(half);
  return (sine > 0 ? 2 * std::asin(std::min(sine, 1.0)) / sine : 0) * half;
}

Turn turn_by_rates(const LogRow& from, const LogRow& to) {
  return (to.time - from.time) / 2 * (from.body.rate + to.body.rate);
}

struct Agreement {
  double factor = 1;  // from the rates to the attitudes' motion
  double misfit = 0;  // of what that leaves, as a share
};

// By medians, so that a few bad rows do not count, and on the faster half of the windows.
Agreement agreement_of(const std::vector<LogStretch>& stretches, Convention convention) {
  std::vector<std::pair<Turn, Turn>> windows;  // by the attitudes, and by the rates
  for (const LogStretch& rows : stretches) {
    for (std::size_t k = 0; k + 1 < rows.size(); ++k) {
      if (k % kRowsInWindow == 0) windows.emplace_back();
      auto& [seen, told] = windows.back();
      seen = seen + turn_between(rows[k], rows[k + 1], convention);
      told = told + turn_by_rates(rows[k], rows[k + 1]);
    }
  }
  std::ranges::sort(windows, {}, [](const auto& window) { return -norm(window.second); });
  windows.resize((windows.size() + 1) / 2);
  std::erase_if(windows, [](const auto& window) { return dot(window.second, window.second) == 0; });
  if (windows.empty()) return {};
  std::vector<double> values;
  values.reserve(windows.size());
  for (const auto& [seen, told] : windows) values.push_back(dot(seen, told) / dot(told, told));
  const double factor = plain_median(values);
  values.clear();
  for (const auto& [seen, told] : windows)
    values.push_back(norm(seen - factor * told) / norm(told));
  return {factor, factor == 0 ? HUGE_VAL : plain_median(values) / std::abs(factor)};
}

void refuse_factor(double factor) {
  if (std::abs(factor - 1) <= 0.1) return;
  if (std::abs(factor * 180 / kernels::kPi - 1) <= 0.1)
    reject("its rates seem to be in deg/s. Say so in their headings, as `wx [deg/s]`.");
  reject(
      "its attitudes turn {:.3g} times as fast as its rates say. Name the units of the rates and "
      "of "
      "the time in their headings, as `wx [rpm]` and `t [ms]`.",
      factor);
}

}  // namespace

double plain_median(std::vector<double> values) {
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 == 1 ? *middle
                                : (*middle + *std::max_element(values.begin(), middle)) / 2;
}

double kinematic_miss(const LogRow& from, const LogRow& to) {
  return norm(turn_between(from, to, {}) - turn_by_rates(from, to));
}

std::optional<std::string> check_conventions(const std::vector<LogStretch>& stretches) {
  const Agreement plain = agreement_of(stretches, {});
  Agreement best = plain;
  Convention found = {};
  for (const Convention other : {Convention{false, true}, {true, false}, {true, true}}) {
    const Agreement own = agreement_of(stretches, other);
    // Near the goal, or in a steady spin, another convention may fit as well by chance.
    if (own.misfit >= std::min(best.misfit, plain.misfit / 3) || plain.misfit < kAgreeing / 4)
      continue;
    best = own;
    found = other;
  }
  if (best.misfit > kAgreeing) {
    return fmt::format(
        "its attitudes do not turn as its rates say: they differ by {:.0f}%. Noise may hide the "
        "motion, or the two are in different axes.",
        100 * std::min(plain.misfit, 1.0));
  }
  if (found.scalar_last)
    reject("its quaternions seem to have the scalar last. Name their columns qx, qy, qz, qw.");
  if (best.factor < 0) {
    reject(
        "its quaternions turn against its rates, as those from inertial to body axes do. Negate "
        "q1, "
        "q2 and q3.");
  }
  if (found.inertial_rates)
    reject("its rates seem to be in inertial axes. Give them in the body's.");
  refuse_factor(best.factor);
  return std::nullopt;
}

}  // namespace koopmc
