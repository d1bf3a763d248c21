#include "src/engine/sampler.hpp"

#include <Eigen/Geometry>

namespace koopmc {
namespace {

constexpr std::uint32_t kRedraws = 1000;

std::vector<std::string> dimension_names(const Config& config) {
  std::vector<std::string> names;
  for (const Factor& factor : config.factors) {
    for (int i = 0; i < factor.dimensions(); ++i)
      names.push_back(factor.name + "#" + std::to_string(i));
  }
  return names;
}

}  // namespace

Sampler::Sampler(const Config& config) : config_(config), plan_(config, dimension_names(config)) {
  for (const Factor& factor : config.factors) {
    first_dimension_.push_back(dimensions_);
    dimensions_ += factor.dimensions();
  }
}

void Sampler::apply(std::size_t factor, std::uint64_t run, std::uint32_t attempt,
                    Draw& draw) const {
  std::array<double, 3> units{};
  for (int i = 0; i < config_.factors[factor].dimensions(); ++i) {
    units.at(i) = plan_.coordinate(run, first_dimension_[factor] + i, attempt);
  }
  config_.factors[factor].apply(units.data(), draw);
}

template <class Unit>
void Sampler::correlate(Unit unit, Draw& draw) const {
  const std::vector<std::size_t>& factors = config_.correlations.factors;
  std::vector<double> units(factors.size());
  std::ranges::transform(factors, units.begin(), unit);
  config_.correlations.couple(units);
  for (std::size_t i = 0; i < factors.size(); ++i)
    config_.factors[factors[i]].apply(&units[i], draw);
}

void Sampler::correlate(std::uint64_t run, std::uint32_t attempt, Draw& draw) const {
  correlate(
      [&](std::size_t factor) { return plan_.coordinate(run, first_dimension_[factor], attempt); },
      draw);
}

Draw Sampler::draw(std::uint64_t run) const {
  Draw draw = config_.nominal;
  std::uint64_t cell = run % config_.cells;
  for (std::size_t i = 0; i < config_.factors.size(); ++i) {
    const Factor& factor = config_.factors[i];
    if (factor.kind == Factor::Kind::grid) {
      std::copy_n(factor.options[cell % factor.options.size()].begin(), factor.width,
                  &draw.at(factor.slot));
      cell /= factor.options.size();
    } else {
      apply(i, run, 0, draw);
    }
  }
  correlate(run, 0, draw);
  config_.cases.apply(cell, draw);
  redraw_until_physical([run](int /*slot*/) { return run; }, draw);
  return with_attitude(draw);
}

void Sampler::redraw_until_physical(const Redraws& redraws, Draw& draw) const {
  for (const PhysicalKey& key : config_.keys().all()) {
    if (key.slot >= std::ssize(draw)) break;
    if (!key.is_tensor()) continue;
    const int first = key.slot;
    for (std::uint32_t attempt = 1;
         attempt <= kRedraws && !is_rigid_body(tensor_at(&draw.at(first))); ++attempt) {
      bool redrawn = false;
      for (std::size_t i = 0; i < config_.factors.size(); ++i) {
        const Factor& factor = config_.factors[i];
        if (factor.slot < first || factor.slot >= first + 6 || factor.kind == Factor::Kind::grid)
          continue;
        if (std::ranges::count(config_.correlations.factors, i) > 0) {
          correlate(redraws(first), attempt, draw);
        } else {
          apply(i, redraws(first), attempt, draw);
        }
        redrawn = true;
      }
      if (!redrawn) break;
    }
  }
}

Draw Sampler::draw_at(const std::vector<double>& units, const Redraws& redraws) const {
  Draw draw = config_.nominal;
  for (std::size_t i = 0; i < config_.factors.size(); ++i)
    config_.factors[i].apply(&units.at(first_dimension_[i]), draw);
  correlate([&](std::size_t factor) { return units.at(first_dimension_[factor]); }, draw);
  redraw_until_physical(redraws, draw);
  return with_attitude(draw);
}

Draw Sampler::with_attitude(Draw draw) const {
  using Eigen::AngleAxisd;
  using Eigen::Vector3d;
  Eigen::Map<Eigen::Vector4d> attitude(&draw[slot::attitude]);
  if (config_.attitude_form == AttitudeForm::quaternion) {
    // One that is unit to rounding stays as it is, so that exported runs read back exactly.
    if (std::abs(attitude.norm() - 1) > 1e-15) attitude /= attitude.norm();
    return draw;
  }
  const Vector3d euler(&draw[slot::euler]);
  const Eigen::Quaterniond turn =
      config_.attitude_form == AttitudeForm::euler
          ? AngleAxisd(euler.z(), Vector3d::UnitZ()) * AngleAxisd(euler.y(), Vector3d::UnitY()) *
                AngleAxisd(euler.x(), Vector3d::UnitX())
          : Eigen::Quaterniond(
                AngleAxisd(draw[slot::angle], Vector3d(&draw[slot::axis]).normalized()));
  attitude << turn.w(), turn.vec();
  return draw;
}

}  // namespace koopmc
