#include "src/design/margins.hpp"

#include "src/backends/cpu/linearisation.hpp"

namespace koopmc {
namespace {

// In a step. A pole that grows or decays by less is taken to lie on the unit circle.
constexpr double kNeutral = 1e-7;
constexpr double kSpacing = 0.2;  // of the frequencies, over their distance from a pole
constexpr int kParts = 8;         // into which the cubic through four of them cuts an interval

struct Stability {
  double growth = -HUGE_VAL;    // in a step
  std::vector<Complex> moving;  // the poles off the unit circle
};

// A pole on the circle counts only if the attitude stays off its goal there. The others belong to
// redundant states, as of an attitude that is kept as a product of two.
Stability stability_of(const LoopResponse& response, int period) {
  Stability found;
  for (const Complex pole : response.poles()) {
    const double growth = std::log(std::max(std::abs(pole), 1e-300)) / period;
    if (std::abs(growth) > kNeutral) {
      found.growth = std::max(found.growth, growth);
      found.moving.push_back(pole);
    } else if (response.lingering_error(pole) > 0.1) {
      found.growth = std::max(found.growth, 0.0);
    }
  }
  return found;
}

// In radians a step: how fast the wheels' momenta drift. Theirs are the poles that the held loop
// lacks.
double drift_of(const LoopResponse& whole, const LoopResponse& held, int period) {
  std::vector<Complex> left = whole.poles();
  for (const Complex pole : held.poles())
    left.erase(
        std::ranges::min_element(left, {}, [&](Complex one) { return std::norm(one - pole); }));
  double fastest = 0;
  for (const Complex pole : left) fastest = std::max(fastest, std::abs(pole - 1.0) / period);
  return fastest;
}

// Up to one and a half times the drift the momenta are held, as they are for the stability. From
// three times it they are free.
std::vector<ResponsePoint> response_at(std::span<const double> angles, const LoopResponse& whole,
                                       const LoopResponse& held, double drift) {
  const auto first_free = std::ranges::upper_bound(angles, 1.5 * drift);
  const std::vector<ByAxis> free = whole.at({first_free, angles.end()});
  std::vector<ResponsePoint> points;
  for (const ByAxis& found : held.at({angles.begin(), std::ranges::lower_bound(angles, 3 * drift)}))
    points.push_back({angles[points.size()], found});
  std::size_t next = first_free - angles.begin();
  for (const ByAxis& found : free) {
    if (next == points.size()) points.push_back({angles[next], found});
    auto& [angle, closed] = points[next++];
    if (angle >= 3 * drift) continue;
    const double way = angle / (1.5 * drift) - 1;
    for (int axis = 0; axis < 3; ++axis)
      closed[axis] += way * way * (3 - 2 * way) * (found[axis] - closed[axis]);
  }
  return points;
}

std::vector<ResponsePoint> sweep(const LoopResponse& whole, const LoopResponse& held,
                                 std::vector<Complex> poles, int period) {
  const double drift = &whole == &held ? 0 : drift_of(whole, held, period);
  if (drift > kNeutral) poles.emplace_back(1 - drift * period);
  const auto clearance = [&](double angle) {
    const Complex z = std::polar(1.0, angle * period);
    double least = 1;
    for (const Complex pole : poles) {
      const Complex apart = z - pole;
      least = std::min(least, apart.real() * apart.real() + apart.imag() * apart.imag());
    }
    return std::sqrt(least) / period;
  };
  std::vector<double> angles;
  for (double angle = 0.02 * clearance(0); angle < kernels::kPi;) {
    angles.push_back(angle);
    const double stride = std::min(kSpacing * clearance(angle), angle / 2);
    angle = angle + 1.25 * stride < kernels::kPi ? angle + stride : kernels::kPi;
  }
  angles.push_back(kernels::kPi);
  return response_at(angles, whole, held, drift);
}

// Newton's cubic through four points.
class Cubic {
 public:
  explicit Cubic(const ResponsePoint* first) {
    std::copy_n(first, 4, terms_.begin());
    for (int order = 1; order < 4; ++order) {
      for (int i = 3; i >= order; --i) {
        const double scale = 1 / (first[i].angle - first[i - order].angle);
        for (int axis = 0; axis < 3; ++axis)
          terms_[i].closed[axis] = scale * (terms_[i].closed[axis] - terms_[i - 1].closed[axis]);
      }
    }
  }

  ResponsePoint at(double angle) const {
    ResponsePoint found = {angle, terms_[3].closed};
    for (int i = 2; i >= 0; --i) {
      for (int axis = 0; axis < 3; ++axis)
        found.closed[axis] =
            terms_[i].closed[axis] + (angle - terms_[i].angle) * found.closed[axis];
    }
    return found;
  }

 private:
  std::array<ResponsePoint, 4> terms_;  // the points' angles, with their divided differences
};

struct AxisMargins {
  double gain_db = kMostGainMargin;
  double phase_deg = 180;
  double delay = HUGE_VAL;  // in steps

  // H is real here.
  void cross_phase(double closed) {
    const double gain = 1 + 1 / closed;  // that puts a pole on the circle
    if (gain > 0) gain_db = std::min(gain_db, std::abs(20 * std::log10(gain)));
  }

  void pass(double from_angle, Complex from, double to_angle, Complex to) {
    if ((from.imag() < 0) != (to.imag() < 0))
      cross_phase(std::lerp(from.real(), to.real(), from.imag() / (from.imag() - to.imag())));
    if ((from.real() < -0.5) == (to.real() < -0.5)) return;
    const double share = (from.real() + 0.5) / (from.real() - to.real());
    const double phase = std::abs(std::arg(-open_loop(from + share * (to - from))));
    phase_deg = std::min(phase_deg, phase * 180 / kernels::kPi);
    delay = std::min(delay, phase / std::lerp(from_angle, to_angle, share));
  }
};

// `steady` is H at the frequency 0.
std::array<AxisMargins, 3> crossings_of(const std::vector<ResponsePoint>& points,
                                        const ByAxis& steady) {
  std::array<AxisMargins, 3> axes;
  ResponsePoint from = points[0];
  for (std::size_t i = 1; i < points.size(); ++i) {
    const Cubic around(&points[std::clamp<std::size_t>(i, 2, points.size() - 2) - 2]);
    const double stride = (points[i].angle - points[i - 1].angle) / kParts;
    for (int part = 1; part <= kParts; ++part) {
      const ResponsePoint to =
          part == kParts ? points[i] : around.at(points[i - 1].angle + part * stride);
      for (int axis = 0; axis < 3; ++axis)
        axes[axis].pass(from.angle, from.closed[axis], to.angle, to.closed[axis]);
      from = to;
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    axes[axis].cross_phase(steady[axis].real());
    axes[axis].cross_phase(points.back().closed[axis].real());
  }
  return axes;
}

}  // namespace

LoopAnalysis analyse(const LinearLoop& loop, double step) {
  const auto period = static_cast<int>(loop.steps.size());
  LoopAnalysis found;
  found.margins.fill(NAN);
  // No torque within the craft can bring the wheels' momentum back, so it is no part of the
  // stability.
  const LoopResponse held(loop, loop.size - loop.momenta);
  const std::optional<LoopResponse> with_momenta =
      loop.momenta > 0 ? std::optional(LoopResponse(loop, loop.size)) : std::nullopt;
  const LoopResponse& whole = with_momenta ? *with_momenta : held;
  if (held.poles().empty() || whole.poles().empty()) return found;
  const Stability stability = stability_of(held, period);
  found.response = sweep(whole, held, stability.moving, period);
  found.margins.fill(0);
  found.margins[kGrowthRate] = stability.growth / step;
  if (stability.growth >= 0) return found;
  const auto axes =
      crossings_of(found.response, held.at(std::array{found.response[0].angle / 10})[0]);
  for (int axis = 0; axis < 3; ++axis) {
    const std::array own = {axes[axis].gain_db, axes[axis].phase_deg,
                            std::min(axes[axis].delay * step, kMostDelayMargin)};
    for (int kind = 0; kind < 3; ++kind) {
      found.margins[kGrowthRate + 1 + 3 * kind + axis] = own[kind];
      found.margins[kind] = axis == 0 ? own[kind] : std::min(found.margins[kind], own[kind]);
    }
  }
  return found;
}

}  // namespace koopmc
