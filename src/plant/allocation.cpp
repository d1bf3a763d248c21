#include "src/plant/allocation.hpp"

#include <map>

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

Mat3<double> gram_of(const Vectors& axes) {
  Mat3<double> gram = {};
  for (const Vec3<double>& axis : axes) gram = gram + outer(axis);
  return gram;
}

// Wheel i allows the half-widths b with loads[i]·b ≤ 1. The best b touches one, two or three of
// those planes, so each such point is tried, shrunk until it is within all.
class BoxSearch {
 public:
  explicit BoxSearch(Vectors loads) : loads_(std::move(loads)) {
    for (std::size_t i = 0; i < loads_.size(); ++i) {
      offer(kernels::make_vec<3>([&](int axis) { return 1 / loads_[i][axis]; }));
      for (std::size_t j = 0; j < i; ++j) {
        offer_along(loads_[i], loads_[j]);
        for (std::size_t k = 0; k < j; ++k) offer_corner(loads_[i], loads_[j], loads_[k]);
      }
    }
  }

  const Vec3<double>& best() const { return best_; }

 private:
  static double volume(const Vec3<double>& box) { return box[0] * box[1] * box[2]; }

  void offer(Vec3<double> box) {
    if (!std::isfinite(volume(box))) return;  // those planes do not close a box
    double load = 0;
    for (const Vec3<double>& one : loads_) load = std::max(load, dot(one, box));
    box = (1 / load) * box;
    if (least_of(box) > 0 && volume(box) > volume(best_) * (1 + 1e-14)) best_ = box;
  }

  void offer_corner(const Vec3<double>& a, const Vec3<double>& b, const Vec3<double>& c) {
    offer((1 / dot(a, cross(b, c))) * (cross(b, c) + cross(c, a) + cross(a, b)));
  }

  // On the line p + t·d where two planes meet, the volume is a cubic in t.
  void offer_along(const Vec3<double>& a, const Vec3<double>& b) {
    const Vec3<double> d = cross(a, b);
    const Vec3<double> p = (1 / dot(d, d)) * cross(b - a, d);
    const auto mixed = [](const Vec3<double>& two, const Vec3<double>& one) {
      return two[0] * two[1] * one[2] + two[0] * one[1] * two[2] + one[0] * two[1] * two[2];
    };
    // The root of its slope at which it bends down, in a form that also holds for a parabola.
    const double bend = mixed(d, p);
    const double slope = mixed(p, d);
    const double root = std::sqrt(bend * bend - 3 * volume(d) * slope);
    offer(p + (bend < 0 ? slope / (root - bend) : -(bend + root) / (3 * volume(d))) * d);
  }

  Vectors loads_;
  Vec3<double> best_ = {};
};

}  // namespace

// Three axes fail this within a fifth of a degree of one plane.
bool spans_three_axes(const Vectors& axes) {
  const Mat3<double> gram = gram_of(axes);
  return dot(gram[0], cross(gram[1], gram[2])) > 1e-5;
}

Vectors pseudo_inverse(const Vectors& axes) {
  const Mat3<double> inverse = symmetric_inverse(gram_of(axes));
  Vectors rows;
  for (const Vec3<double>& axis : axes) rows.push_back(times(inverse, axis));
  return rows;
}

Vec3<double> largest_box(const Vectors& shares, const std::vector<double>& limits) {
  Vectors loads;
  for (std::size_t i = 0; i < shares.size(); ++i)
    loads.push_back(
        kernels::make_vec<3>([&](int axis) { return std::abs(shares[i][axis]) / limits[i]; }));
  return BoxSearch(std::move(loads)).best();
}

Vec3<double> torque_limits(const Vectors& axes, const std::vector<double>& limits) {
  // Eight wheels have 219 such sets, and most campaigns draw the same wheels for every run.
  constexpr std::size_t kRemembered = 64;
  thread_local std::map<std::vector<double>, Vec3<double>> known;
  std::vector<double> key = limits;
  for (const Vec3<double>& axis : axes) key.insert(key.end(), axis.at, axis.at + 3);
  if (!spans_three_axes(axes)) return {};
  if (const auto found = known.find(key); found != known.end()) return found->second;
  Vec3<double> most = largest_box(pseudo_inverse(axes), limits);
  for (unsigned set = 0; set + 1 < 1U << axes.size(); ++set) {
    Vectors some = axes;
    for (std::size_t i = 0; i < axes.size(); ++i)
      some[i] = static_cast<double>(set >> i & 1) * axes[i];
    if (!spans_three_axes(some)) continue;
    const Vec3<double> box = largest_box(pseudo_inverse(some), limits);
    for (int axis = 0; axis < 3; ++axis) {
      if (box[axis] > most[axis] * (1 + 1e-9)) most[axis] = box[axis];
    }
  }
  if (known.size() == kRemembered) known.clear();
  return known[key] = most;
}

double largest_momentum(const Vectors& axes, const std::vector<double>& limits) {
  double largest = 0;
  for (unsigned signs = 0; signs < 1U << axes.size(); ++signs) {
    Vec3<double> total = {};
    for (std::size_t i = 0; i < axes.size(); ++i)
      total = total + ((signs >> i & 1) != 0 ? limits[i] : -limits[i]) * axes[i];
    largest = std::max(largest, norm(total));
  }
  return largest;
}

}  // namespace koopmc::plant
