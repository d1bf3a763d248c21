#include "src/studies/subset_simulation.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <numeric>

#include "kernels/core/random.hpp"
#include "src/engine/sampler.hpp"
#include "src/stats/binomial.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

constexpr double kKeptShare = 0.1;
constexpr double kBestAcceptance = 0.44;
// With fewer, most repetitions lose the chains that lead to the failure, and agree on too little.
// experiments/rare_failures.py measures that.
constexpr int kSamplesForEachLevel = 400;
constexpr int kEnoughSamples = 2000;

struct Particle {
  std::vector<double> normals;  // the draw's coordinates in standard normal space
  std::uint64_t noise = 0;      // also names the stream that draws an impossible tensor again
  double severity = 0;
  bool fails = false;
};

struct Repetition {
  double estimate;
  double reached;         // the probability of its deepest level
  double least_variance;  // relative: what it would be if the chains' samples were independent
  int levels;
};

class SubsetSimulation {
 public:
  SubsetSimulation(const Config& config, const Task& task, const Requirement& requirement,
                   const SearchOptions& options, WorkerPool& pool)
      : config_(config),
        task_(task),
        requirement_(requirement),
        options_(options),
        pool_(pool),
        sampler_(config) {}

  std::uint64_t runs() const { return proposals_; }

  std::vector<Trial> worst() const {
    std::vector<Trial> trials(worst_.size());
    std::transform(worst_.begin(), worst_.end(), trials.begin(),
                   [&](const Particle& p) { return trial_of(p); });
    return trials;
  }

  Repetition repeat(std::vector<Exceedance>& curve) {
    std::vector<Particle> level(options_.samples, {std::vector<double>(sampler_.dimensions())});
    propose(level, 1);
    const auto size = static_cast<double>(level.size());
    double reached = 1;
    double variance = 0;
    step_ = 0.6;
    for (int depth = 1;; ++depth) {
      std::stable_sort(level.begin(), level.end(),
                       [](const auto& a, const auto& b) { return a.severity > b.severity; });
      for (const double share : {0.7, 0.4, 0.2, kKeptShare})
        curve.push_back({level[static_cast<std::size_t>(share * size)].severity, reached * share});
      const auto failures = static_cast<double>(
          std::count_if(level.begin(), level.end(), [](const auto& p) { return p.fails; }));
      // Strictly above a threshold, so that tied values, such as settling times, fall on one side.
      auto cut = level.begin() + static_cast<std::ptrdiff_t>(kKeptShare * size);
      while (cut + 1 != level.end() && cut->severity == level.front().severity) ++cut;
      const double threshold = cut->severity;
      if (failures > kKeptShare * size || depth == options_.levels ||
          threshold == level.front().severity) {
        return {reached * failures / size, reached,
                variance + 1 / std::max(failures, 1.0) - 1 / size, depth};
      }
      std::erase_if(level, [&](const Particle& p) { return p.severity <= threshold; });
      reached *= static_cast<double>(level.size()) / size;
      variance += 1 / static_cast<double>(level.size()) - 1 / size;
      grow(level, threshold);
    }
  }

 private:
  Trial trial_of(const Particle& particle) const {
    std::vector<double> units = particle.normals;
    for (double& unit : units)
      unit = std::clamp(std::erfc(-unit / std::sqrt(2.0)) / 2, 0x1p-53, 1 - 0x1p-53);
    return {particle.noise, sampler_.draw_at(units, [&](int /*slot*/) { return particle.noise; })};
  }

  // A Crank-Nicolson step, and sometimes fresh sensor noise. Both leave the prior as it is.
  void propose(std::vector<Particle>& particles, double step) {
    std::vector<Trial> trials;
    trials.reserve(particles.size());
    for (Particle& particle : particles) {
      std::uint32_t position = 0;
      const auto unit = [&] {
        return random_unit(config_.simulation.seed, proposals_, kernels::kSearchStream, position++);
      };
      for (double& normal : particle.normals) {
        const double for_radius = unit();
        normal = std::sqrt(1 - step * step) * normal +
                 step * kernels::normal_pair(for_radius, unit())[0];
      }
      if (unit() < step) particle.noise = proposals_;
      ++proposals_;
      trials.push_back(trial_of(particle));
    }
    const std::vector<RunRecord> records = pool_.evaluate(config_, task_, trials);
    for (std::size_t i = 0; i < particles.size(); ++i) {
      const double value = records[i].score(requirement_.metric);
      particles[i].fails = !requirement_.is_met(value);
      particles[i].severity = requirement_.excess(value);
      remember(particles[i]);
    }
  }

  void remember(const Particle& particle) {
    const auto twin = std::find_if(worst_.begin(), worst_.end(),
                                   [&](const auto& p) { return p.noise == particle.noise; });
    if (twin != worst_.end() && twin->severity >= particle.severity) return;
    if (twin != worst_.end()) worst_.erase(twin);
    const auto place = std::find_if(worst_.begin(), worst_.end(),
                                    [&](const auto& p) { return p.severity < particle.severity; });
    if (place - worst_.begin() >= options_.worst_cases) return;
    worst_.insert(place, particle);
    worst_.resize(std::min<std::size_t>(worst_.size(), options_.worst_cases));
  }

  void grow(std::vector<Particle>& level, double threshold) {
    std::vector<Particle> heads = level;
    // The last round may be short. Which chains take part must not depend on their severity.
    std::stable_sort(heads.begin(), heads.end(), [&](const auto& a, const auto& b) {
      return random_unit(proposals_, a.noise, 0, 0) < random_unit(proposals_, b.noise, 0, 0);
    });
    const std::size_t size = options_.samples;
    for (double round = 1; level.size() < size; ++round) {
      heads.resize(std::min(heads.size(), size - level.size()));
      std::vector<Particle> candidates = heads;
      propose(candidates, step_);
      double accepted = 0;
      for (std::size_t i = 0; i < heads.size(); ++i) {
        if (candidates[i].severity <= threshold) continue;
        heads[i] = candidates[i];
        ++accepted;
      }
      level.insert(level.end(), heads.begin(), heads.end());
      step_ = std::min(
          1.0, step_ * std::exp((accepted / static_cast<double>(heads.size()) - kBestAcceptance) /
                                std::sqrt(round)));
    }
  }

  const Config& config_;
  const Task& task_;
  const Requirement& requirement_;
  const SearchOptions& options_;
  WorkerPool& pool_;
  Sampler sampler_;
  std::uint64_t proposals_ = 0;
  double step_ = 1;
  std::vector<Particle> worst_;
};

}  // namespace

SearchResult search_failures(const Config& config, const Task& task, const Requirement& requirement,
                             const SearchOptions& options, WorkerPool& pool) {
  SubsetSimulation simulation(config, task, requirement, options, pool);
  SearchResult result;
  const double count = options.repetitions;
  double squares = 0;
  double unseen = 0;
  double least_variance = 0;
  int deepest = 1;
  for (int i = 0; i < options.repetitions; ++i) {
    const auto [estimate, reached, relative_variance, levels] =
        simulation.repeat(result.curves.emplace_back());
    deepest = std::max(deepest, levels);
    least_variance += estimate * estimate * relative_variance / count;
    result.probability += estimate / count;
    squares += estimate * estimate;
    if (estimate > 0) continue;
    ++result.repetitions_without_failure;
    // The rule of three, for the chains of the deepest level.
    unseen += 3 * reached / (reached < 1 ? kKeptShare * options.samples : options.samples) / count;
  }
  if (deepest == 1) {  // the runs are then a plain sample
    const stats::Estimate share =
        stats::proportion(std::llround(result.probability * static_cast<double>(simulation.runs())),
                          simulation.runs());
    result.probability = share.value;
    result.low = share.low;
    result.high = share.high;
    unseen = 0;
  } else if (result.probability > 0) {
    // Estimates are skewed to the right, so the interval is taken on their mean's logarithm. A few
    // of them may agree by chance.
    const double variance = std::max(
        (squares - count * result.probability * result.probability) / (count - 1), least_variance);
    const double spread = quantile(boost::math::students_t(count - 1), 0.975) *
                          std::sqrt(variance / count) / result.probability;
    result.low = result.probability * std::exp(-spread);
    result.high = result.probability * std::exp(spread);
  }
  result.high = std::min(result.high + unseen, 1.0);
  const int needed = std::min(kSamplesForEachLevel * deepest, kEnoughSamples);
  if (deepest > 1 && options.samples < needed) {
    result.low = result.high = NAN;
    result.why_no_interval = fmt::format(
        "{} are too few for {} levels: the estimate is then often far too low, so it has no "
        "interval. Give {} or more; more repetitions do not make up for it.",
        options.samples, deepest, needed);
  }
  result.runs = simulation.runs();
  result.worst = simulation.worst();
  return result;
}

}  // namespace koopmc
