#include "src/engine/sampler.hpp"
#include "src/review/review.hpp"

namespace koopmc {
namespace {

constexpr std::uint64_t kTypicalDraws = 256;

void add_extremes(const Config& config, const Factor& factor, const Draw& centre,
                  std::vector<Draw>& draws) {
  const double tail = 0.5 / static_cast<double>(std::max<std::uint64_t>(config.total_runs(), 100));
  std::vector<double> units = {tail, 1 - tail};
  const auto options =
      static_cast<double>(std::min<std::size_t>(factor.options.size(), kTypicalDraws));
  for (double i = 0; i < options; ++i) units.push_back((i + 0.5) / options);
  for (const double unit : units) {
    Draw draw = centre;
    factor.apply(std::array{unit, unit, unit}.data(), draw);
    // The sampler draws an impossible tensor again, unless it is a grid's.
    const PhysicalKey& key = config.keys().at(factor.slot);
    if (!key.is_tensor() || factor.kind == Factor::Kind::grid ||
        defect_of(key, &draw.at(key.slot)).empty())
      draws.push_back(draw);
  }
}

void add_extreme_cases(const Cases& cases, const Draw& centre, std::vector<Draw>& draws) {
  for (std::size_t column = 0; column < cases.slots.size(); ++column) {
    const auto value = [&](std::size_t row) {
      return cases.values[row * cases.slots.size() + column];
    };
    std::size_t least = 0;
    std::size_t most = 0;
    for (std::size_t row = 1; row < cases.rows(); ++row) {
      if (value(row) < value(least)) least = row;
      if (value(row) > value(most)) most = row;
    }
    for (const std::size_t row : {least, most}) cases.apply(row, draws.emplace_back(centre));
  }
}

}  // namespace

Probes probes_of(const Config& config) {
  Probes probes;
  auto& [typical, all] = probes;
  const Sampler sampler(config);
  const std::uint64_t runs = config.total_runs();
  for (std::uint64_t i = 0; i < std::min(runs, kTypicalDraws); ++i) {
    // At random, since an even stride could keep to one cell of a grid.
    const double share = random_unit(0, i, 0, 0);
    typical.push_back(sampler.draw(
        runs <= kTypicalDraws ? i : static_cast<std::uint64_t>(share * static_cast<double>(runs))));
  }
  Draw centre = config.nominal;
  config.cases.apply(0, centre);
  for (const Factor& factor : config.factors) add_extremes(config, factor, centre, all);
  add_extreme_cases(config.cases, centre, all);
  for (Draw& draw : all) draw = sampler.with_attitude(draw);
  all.insert(all.end(), typical.begin(), typical.end());
  return probes;
}

}  // namespace koopmc
