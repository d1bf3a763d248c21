// tests/command/test_statistics.py holds the same functions to SciPy.
#include <gtest/gtest.h>

#include <algorithm>
#include <numbers>
#include <random>

#include "src/stats/binomial.hpp"
#include "src/stats/paired.hpp"
#include "src/stats/sobol_indices.hpp"
#include "src/stats/tails.hpp"

namespace koopmc::stats {
namespace {

constexpr int kRepeats = 2000;
constexpr double kThreeSigma = 0.015;  // of a 5% rate over kRepeats

bool covers(const Estimate& estimate, double truth) {
  return estimate.low <= truth && truth <= estimate.high;
}

template <class Distribution>
std::vector<double> sample_of(std::size_t size, Distribution distribution, std::mt19937& random) {
  std::vector<double> values(size);
  for (double& value : values) value = distribution(random);
  return values;
}

TEST(Intervals, CoverAtTheirStatedRate) {
  std::mt19937 random(1);
  std::array<double, 4> covered{};
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    std::vector<double> values = sample_of(400, std::exponential_distribution<double>(1), random);
    std::sort(values.begin(), values.end());
    const auto large = std::count_if(values.begin(), values.end(),
                                     [](double value) { return value > std::log(10); });
    covered[0] += covers(quantile_estimate(values, 0.5), std::log(2)) ? 1 : 0;
    covered[1] += covers(quantile_estimate(values, 0.95), std::log(20)) ? 1 : 0;
    covered[2] += covers(mean_estimate(values), 1) ? 1 : 0;
    covered[3] += covers(proportion(large, values.size()), 0.1) ? 1 : 0;
  }
  for (const double count : covered) {
    EXPECT_GE(count / kRepeats, 0.95 - kThreeSigma);
    EXPECT_LE(count / kRepeats, 0.985);
  }
}

TEST(PairedTests, CallEquivalentControllersDifferentNoMoreOftenThanTheirLevel) {
  std::mt19937 random(2);
  double alarms = 0;
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    std::vector<double> p_values;
    for (const std::size_t runs : {20, 60, 200}) {
      std::vector<double> differences =
          sample_of(runs, std::cauchy_distribution<double>(0, 3), random);
      p_values.push_back(wilcoxon(differences));
      for (double& difference : differences) difference = std::round(difference);
      p_values.push_back(wilcoxon(differences));
    }
    const std::uint64_t first = std::binomial_distribution<std::uint64_t>(40, 0.5)(random);
    p_values.push_back(sign_test(first, 40 - first));
    const std::vector<double> adjusted = holm_adjusted(p_values);
    alarms += *std::min_element(adjusted.begin(), adjusted.end()) <= 0.05 ? 1 : 0;
  }
  EXPECT_LE(alarms / kRepeats, 0.05);
  EXPECT_GE(alarms / kRepeats, 0.01);
}

TEST(SobolIndices, MatchTheIshigamiFunction) {
  using std::numbers::pi;
  const auto ishigami = [](double x, double y, double z) {
    return std::sin(x) * (1 + 0.1 * std::pow(z, 4)) + 7 * std::pow(std::sin(y), 2);
  };
  const double first = 0.5 * std::pow(1 + 0.1 * std::pow(pi, 4) / 5, 2);
  const double second = 49.0 / 8;
  const double joint = 0.01 * std::pow(pi, 8) * 8 / 225;
  const double variance = first + second + joint;
  const std::array<std::array<double, 2>, 3> truth = {
      {{first, first + joint}, {second, second}, {0, joint}}};
  std::mt19937 random(3);
  constexpr int repeats = 100;
  constexpr std::size_t size = 1000;
  double covered = 0;
  for (std::size_t input = 0; input < 3; ++input) {
    std::array<double, 2> mean{};
    for (int repeat = 0; repeat < repeats; ++repeat) {
      std::array<std::vector<double>, 3> outputs;
      for (std::size_t i = 0; i < size; ++i) {
        std::vector<double> x =
            sample_of(6, std::uniform_real_distribution<double>(-pi, pi), random);
        outputs[0].push_back(ishigami(x[0], x[1], x[2]));
        outputs[1].push_back(ishigami(x[3], x[4], x[5]));
        x[input] = x[3 + input];
        outputs[2].push_back(ishigami(x[0], x[1], x[2]));
      }
      const SobolIndex index = sobol_index(outputs[0], outputs[1], outputs[2]);
      mean = {mean[0] + index.first_order.value / repeats, mean[1] + index.total.value / repeats};
      covered += (covers(index.first_order, truth[input][0] / variance) ? 1 : 0) +
                 (covers(index.total, truth[input][1] / variance) ? 1 : 0);
    }
    EXPECT_NEAR(mean[0], truth[input][0] / variance, 0.01);
    EXPECT_NEAR(mean[1], truth[input][1] / variance, 0.01);
  }
  EXPECT_NEAR(covered / (6 * repeats), 0.95, 0.03);
}

// Exactly, for someone who looks after every run and stops at the first verdict of that name.
double chance_of_ever(const char* name, const Assertion& asserted, std::uint64_t most) {
  const double rate = 1 - asserted.probability;
  const bool from_below = name == std::string("demonstrated");
  std::vector<double> going = {1};  // by the number of failures
  double stopped = 0;
  std::uint64_t edge = 0;  // the fewest failures that are not demonstrated, or that are refuted
  for (std::uint64_t runs = 1; runs <= most; ++runs) {
    going.push_back(0);
    for (std::size_t f = runs; f > 0; --f) going[f] = going[f] * (1 - rate) + going[f - 1] * rate;
    going[0] *= 1 - rate;
    while (edge <= runs && (judge(edge, runs, asserted).name == name) == from_below) ++edge;
    for (std::size_t f = from_below ? 0 : edge; f < (from_below ? edge : runs + 1); ++f)
      stopped += std::exchange(going[f], 0);
  }
  return stopped;
}

TEST(Statistics, OnlyTheBoundsForAnyTimeSurviveLookingAfterEveryRun) {
  for (const char* name : {"demonstrated", "refuted"}) {
    const double anytime = chance_of_ever(name, {0.95, 0.9, Stopping::anytime}, 1000);
    EXPECT_LE(anytime, 0.1) << name;
    EXPECT_GT(anytime, 0.03) << name;
    EXPECT_GT(chance_of_ever(name, {0.95, 0.9}, 1000), 0.3) << name;
  }
}

TEST(Statistics, TheIntervalOfATailsDifferenceCoversIt) {
  constexpr double kNormalsQuantile = 1.6448536269514722;
  std::mt19937 random(11);
  for (const std::size_t size : {100, 1000}) {
    double unpaired = 0;  // the mean width
    for (const double correlation : {0.0, 0.9, 0.999}) {
      double covered = 0;
      double width = 0;
      for (int repeat = 0; repeat < kRepeats; ++repeat) {
        std::vector<double> base = sample_of(size, std::normal_distribution<>(), random);
        std::vector<double> other = sample_of(size, std::normal_distribution<>(), random);
        for (std::size_t i = 0; i < size; ++i) {
          other[i] = std::exp(
              0.8 * (correlation * base[i] + std::sqrt(1 - correlation * correlation) * other[i]));
          base[i] = std::exp(0.7 * base[i]);
        }
        const Estimate found = quantile_difference(base, other, 0.95);
        covered +=
            covers(found, std::exp(0.8 * kNormalsQuantile) - std::exp(0.7 * kNormalsQuantile));
        width += (found.high - found.low) / kRepeats;
      }
      EXPECT_GT(covered / kRepeats, 0.95 - kThreeSigma) << size << " runs, " << correlation;
      if (correlation == 0) unpaired = width;
      if (correlation > 0.99 && size > 100) {  // five runs in a tail show too little of the pairing
        EXPECT_LT(width, 0.75 * unpaired) << size << " runs";
      }
    }
  }
}

TEST(Statistics, EquivalenceIsRarelyShownAtItsLimitAndMostlyWellWithin) {
  std::mt19937 random(12);
  const auto share_shown = [&](double ratio) {
    double shown = 0;
    for (int repeat = 0; repeat < kRepeats; ++repeat) {
      const auto other =
          sample_of(200, std::lognormal_distribution<>(std::log(ratio), 0.1), random);
      shown += equivalence_test(std::vector<double>(200, 1), other, 1.05) <= 0.05 ? 1 : 0;
    }
    return shown / kRepeats;
  };
  EXPECT_LT(share_shown(1.05), 0.05 + kThreeSigma);
  EXPECT_LT(share_shown(1 / 1.05), 0.05 + kThreeSigma);
  EXPECT_GT(share_shown(1), 0.95);
  const std::vector<double> lost(200, HUGE_VAL);
  EXPECT_EQ(equivalence_test(lost, lost, 1.05), 1);
}

}  // namespace
}  // namespace koopmc::stats
