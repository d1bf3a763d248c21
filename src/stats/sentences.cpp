#include "src/stats/sentences.hpp"

#include <array>
#include <cmath>

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

std::string percent_change(double ratio) {
  return std::isfinite(ratio) ? fmt::format("{:+.3g}%", 100 * (ratio - 1)) : "unbounded";
}

// Of a ratio whose interval lies on one side of 1.
std::string interval_in_times(const Json& ratio) {
  std::array<double, 2> ends = {ratio.at("low"), ratio.at("high")};
  if (ratio.at("value") < 1) ends = {1 / ends[1], 1 / ends[0]};
  return std::isfinite(ends[1])
             ? fmt::format("95% interval {:.3g} to {:.3g} times", ends[0], ends[1])
             : fmt::format("95% interval {:.3g} times or more", ends[0]);
}

std::string difference_in_words(const std::string& metric, const Json& found, const Json& pair) {
  const std::string own = pair.at("controller");
  const std::string base = pair.at("baseline");
  const std::uint64_t runs = pair.at("runs");
  if (found.at("tied") == runs)
    return fmt::format("{}: {} and {} are equal in every run.", metric, own, base);
  const Json& ratio = found.at("ratio");
  const double median = ratio.at("value");
  if (std::isnan(median)) {
    const auto difference = [&](const char* part) {
      return found.at("difference").at(part).get<double>();
    };
    return fmt::format(
        "{}: {} less {} is {:.3g} in the median run (95% interval {:.3g} to {:.3g}){}.", metric,
        own, base, difference("value"), difference("low"), difference("high"),
        found.at("significant").get<bool>() ? "" : ", which may be chance");
  }
  const std::string interval = fmt::format("95% interval {} to {}", percent_change(ratio.at("low")),
                                           percent_change(ratio.at("high")));
  const bool excludes_equality =
      ratio.at("low").get<double>() > 1 || ratio.at("high").get<double>() < 1;
  if (!found.at("significant").get<bool>() && excludes_equality) {
    return fmt::format(
        "{}: the median change from {} to {} is {} ({}), which may be chance among so many tests.",
        metric, base, own, percent_change(median), interval);
  }
  if (!found.at("significant").get<bool>()) {
    return fmt::format(
        "{}: no difference between {} and {} is shown; the median change is {} ({}).", metric, own,
        base, percent_change(median), interval);
  }
  const auto share = [&](const char* key) {
    return 100 * found.at(key).get<double>() / static_cast<double>(runs);
  };
  const bool wins_high = found.at("higher_is_better");
  const std::string shares =
      fmt::format("it is lower in {:.3g}% of the runs and higher in {:.3g}%",
                  share(wins_high ? "lost" : "won"), share(wins_high ? "won" : "lost"));
  if (median == 1)
    return fmt::format("{}: {} equals {} in the median run; {}.", metric, own, base, shares);
  if (!excludes_equality) {  // many runs tie
    return fmt::format("{}: {} differs from {}: {}. The median change is {} ({}).", metric, own,
                       base, shares, percent_change(median), interval);
  }
  const char* direction = median < 1 ? "lower" : "higher";
  if (median == 0 || std::isinf(median)) {
    const double difference = std::abs(found.at("difference").at("value").get<double>());
    const std::string size = std::isinf(difference)
                                 ? "by an unbounded margin, as one of them does not get there"
                                 : fmt::format("by {:.3g}", difference);
    return fmt::format("{}: {} is {} than {} in the median run {}; {}.", metric, own, direction,
                       base, size, shares);
  }
  const double factor = std::max(median, 1 / median);
  const std::string size = factor >= 2 ? fmt::format("{:.3g} times", factor)
                                       : fmt::format("{:.3g}%", 100 * std::abs(median - 1));
  return fmt::format("{}: {} is {} {} than {} in the median run ({}); {}.", metric, own, size,
                     direction, base, factor >= 2 ? interval_in_times(ratio) : interval, shares);
}

}  // namespace

std::string sentence_for(const std::string& metric, const Json& found, const Json& pair) {
  std::string sentence = difference_in_words(metric, found, pair);
  if (!found.contains("equivalence")) return sentence;
  const Json& test = found.at("equivalence");
  return fmt::format("{} They are {}within {:g}% of each other.", sentence,
                     test.at("equivalent").get<bool>() ? "" : "not shown to be ",
                     test.at("percent").get<double>());
}

}  // namespace koopmc
