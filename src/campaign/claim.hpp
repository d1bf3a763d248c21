// One requirement on one controller, as the audit sees it: the few runs that stand for all, and how
// far the numerics move their scores.
#pragma once

#include "src/campaign/reflights.hpp"

namespace koopmc {

// The true score of a run lies from `fall` below its stored one to `rise` above.
struct Slack {
  double rise = 0;
  double fall = 0;
  Warning cause = {};

  // Whether a run with that score may be on the other side of a bound.
  bool could_cross(const Requirement& requirement, double score) const;
};

class Claim {
 public:
  struct Witness {
    std::uint64_t run;
    double score;
  };

  explicit Claim(const Requirement& judged) : requirement(&judged) {}

  void see(std::uint64_t run, double score);
  bool is_refuted() const;
  double failure_rate() const {
    return static_cast<double>(failures_) / static_cast<double>(std::max<std::uint64_t>(runs_, 1));
  }
  // Those nearest a bound, and then the one furthest within, which may have frozen.
  std::vector<Witness> witnesses() const;

  const Requirement* requirement;
  Slack slack;

 private:
  std::vector<Witness> nearest_;
  std::optional<Witness> deepest_;
  std::uint64_t failures_ = 0;
  std::uint64_t runs_ = 0;
};

// Measures the slack of one controller's claims.
class Examination {
 public:
  // The trials include every witness.
  Examination(const Config& config, std::size_t controller, Precision precision,
              std::vector<Trial> trials, const Reflights& again);

  void weigh(Claim& claim);
  const Reflight& finer() const { return finer_; }

 private:
  double score_in(const Reflight& flight, std::size_t position, const Claim& claim) const {
    return flight.records.at(position).score(claim.requirement->metric);
  }
  std::size_t position_of(std::uint64_t run) const;
  // Counts only the shifts beyond `floor`.
  Slack slack_of(const Claim& claim, double floor, Claim::Witness& most_shifted) const;
  // How erratically the score answers a slight change of the inertia.
  double chaos_of(const Claim& claim);
  Warning cause_of(const Claim& claim, const Claim::Witness& witness);

  const Config& config_;
  std::size_t controller_;
  Precision precision_;
  std::vector<Trial> trials_;
  const Reflights& again_;
  Reflight finer_;
  std::optional<Reflight> twins_;
  std::optional<Reflight> in_f64_;
};

// For runs in f32 that are not flown again: what `validate` allows that precision.
Slack presumed_slack(const Config& config, std::size_t controller, const Requirement& requirement);

}  // namespace koopmc
