// What one controller's runs say of one requirement.
#pragma once

#include "src/stats/binomial.hpp"
#include "src/store/reader.hpp"

namespace koopmc {

class Evidence {
 public:
  // It is then to be shown the scores of so many runs, of which it keeps only the worst few.
  Evidence(const Requirement& requirement, std::uint64_t runs,
           stats::Stopping stopping = stats::Stopping::fixed);

  void see(double score);
  // It is undecided, and has a `doubt`, if the runs in doubt could turn it. There may be none.
  Json verdict(const std::string& controller, const std::string& unit, const Doubt* doubt) const;

 private:
  const Requirement* requirement_;
  stats::Assertion asserted_;
  std::uint64_t runs_ = 0;
  std::uint64_t failures_ = 0;
  std::uint64_t refuting_;  // the fewest failures with which it is not demonstrated
  std::vector<std::pair<double, double>> worst_;  // so many, as a heap of (−excess, score)
};

// Of a controller of a file. A metric that the file lacks gives no run to judge by.
Json verdict_json(const Header& header, const Requirement& requirement, std::size_t controller,
                  const std::vector<double>& scores);
// Of all controllers, in one pass and without their scores in memory.
Json streamed_verdicts(const ResultsReader& results);

}  // namespace koopmc
