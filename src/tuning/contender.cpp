#include "src/tuning/contender.hpp"

#include <numeric>

#include "src/engine/sampling_plan.hpp"

namespace koopmc {
namespace {

// Objectives span decades, and a user's metric may be negative.
double on_log_scale(double value) { return std::asinh(std::min(value, 1e280) * 1e12); }

std::vector<Attempt> front_of(const std::vector<Attempt>& sorted) {
  std::vector<Attempt> front;
  for (const Attempt& one : sorted) {
    const std::vector<double>& values = one.standing.objectives;
    if (one.standing.violation == 0 && std::isfinite(values[0] + values[1]) &&
        (front.empty() || values[1] < front.back().standing.objectives[1]))
      front.push_back(one);
  }
  return front;
}

// Drops the point whose neighbours are nearest to each other, until few enough are left.
void thin_out(std::vector<Attempt>& front, std::size_t most) {
  const auto gap = [&](std::size_t a, std::size_t b, std::size_t objective) {
    return std::abs(on_log_scale(front[a].standing.objectives[objective]) -
                    on_log_scale(front[b].standing.objectives[objective]));
  };
  while (front.size() > std::max<std::size_t>(most, 2)) {
    const std::size_t last = front.size() - 1;
    std::pair<double, std::ptrdiff_t> nearest = {HUGE_VAL, 1};
    for (std::size_t i = 1; i < last; ++i) {
      nearest = std::min(
          nearest,
          {gap(i - 1, i + 1, 0) / gap(0, last, 0) + gap(i - 1, i + 1, 1) / gap(0, last, 1), i});
    }
    front.erase(front.begin() + nearest.second);
  }
  front.resize(std::min(front.size(), most));
}

}  // namespace

Contender::Contender(const Config& config, const TuningPlan& plan, const ControllerSettings& listed,
                     const LawParameters& defaults, std::uint64_t seed)
    : controller(listed),
      space(listed, config, defaults),
      judge(config.tuning, config.requirements, listed.name),
      plan_(plan),
      seed_(seed) {}

// The start, and a Latin hypercube. It is twice a generation, since all later ones build on it.
Points Contender::first_generation() const {
  const std::size_t count = std::min<std::size_t>(std::size_t{2} * plan_.population, budget()) - 1;
  Points points(1 + count, space.start());
  for (std::size_t dimension = 0; dimension < points[0].size(); ++dimension) {
    std::vector<std::size_t> strata(count);
    std::iota(strata.begin(), strata.end(), 0);
    std::ranges::sort(strata, {},
                      [&](std::size_t i) { return random_unit(~seed_, i, dimension, 0); });
    for (std::size_t i = 0; i < count; ++i)
      points[1 + i][dimension] =
          (static_cast<double>(strata[i]) + 0.5) / static_cast<double>(count);
  }
  return points;
}

std::vector<Attempt> Contender::ask() const {
  std::vector<Attempt> generation;
  if (tried_.size() == budget()) return generation;
  for (std::vector<double>& point : optimiser_ ? optimiser_->ask() : first_generation()) {
    if (tried_.size() + generation.size() < budget()) generation.push_back({std::move(point)});
  }
  return generation;
}

Points Contender::costs_of(const std::vector<Attempt>& generation) const {
  constexpr double kInfeasible = 1e4;  // beyond any value on the log scale
  Points costs;
  for (const Attempt& one : generation) {
    const Standing& own = one.standing;
    if (plan_.objectives.size() == 1) {
      costs.push_back({static_cast<double>(std::ranges::count_if(
          generation, [&](const Attempt& other) { return other.standing < own; }))});
    } else if (own.violation > 0) {
      costs.emplace_back(2, kInfeasible + std::min(own.violation, kInfeasible));
    } else {
      costs.push_back({on_log_scale(own.objectives[0]), on_log_scale(own.objectives[1])});
    }
  }
  return costs;
}

void Contender::tell(const std::vector<Attempt>& generation) {
  tried_.insert(tried_.end(), generation.begin(), generation.end());
  if (tried_.size() == budget()) return;
  if (optimiser_) return optimiser_->tell(costs_of(generation));
  // The half that the fewest others beat in every objective.
  const Points costs = costs_of(generation);
  std::vector<std::pair<std::ptrdiff_t, std::size_t>> order;
  for (std::size_t i = 0; i < costs.size(); ++i) {
    const auto beats = [&](const std::vector<double>& other) {
      return other.front() < costs[i].front() && other.back() < costs[i].back();
    };
    order.emplace_back(std::ranges::count_if(costs, beats), i);
  }
  std::ranges::sort(order);
  Points kept;
  Points kept_costs;
  for (const auto& [beaten, i] : std::span(order).first(plan_.population)) {
    kept.push_back(generation[i].point);
    kept_costs.push_back(costs[i]);
  }
  optimiser_ = std::make_unique<Optimiser>(kept, kept_costs, static_cast<unsigned>(seed_));
}

std::vector<Attempt> Contender::best(std::size_t most) const {
  std::vector<Attempt> sorted = tried_;
  std::erase_if(sorted, [](const Attempt& one) { return !one.refusal.empty(); });
  std::ranges::stable_sort(
      sorted, [](const Attempt& a, const Attempt& b) { return a.standing < b.standing; });
  if (plan_.objectives.size() > 1) {
    std::vector<Attempt> front = front_of(sorted);
    thin_out(front, most);
    if (!front.empty()) return front;
  }
  sorted.resize(std::min<std::size_t>(sorted.size(), 1));
  return sorted;
}

}  // namespace koopmc
