#include "src/campaign/claim.hpp"

#include "src/review/tolerances.hpp"
#include "src/stats/binomial.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kNearest = 3;  // with the deepest, they fill one AVX2 pack
constexpr double kSlackFactor = 2;   // the finer flight keeps up to a third of the error
constexpr double kTwinChange = 1e-3;
constexpr double kChaosFactor = 3;

// Two infinite scores are alike.
double shift(double from, double to) { return from == to ? 0 : to - from; }

Warning cause_named(const std::string& key, const std::string& evidence,
                    const Requirement& requirement, const std::string& remedy) {
  Warnings one;
  add_warning(one, key,
              fmt::format("{}, which could turn what is found about {}. {}.", evidence,
                          requirement.describe(), remedy));
  return one[0];
}

}  // namespace

bool Slack::could_cross(const Requirement& requirement, double score) const {
  const double low = std::isinf(fall) ? -fall : score - fall;
  const double high = score + rise;
  if (requirement.is_met(score))
    return !requirement.is_met(high) || (requirement.min && !requirement.is_met(low));
  return low < requirement.max.value_or(HUGE_VAL) && high > requirement.min.value_or(-HUGE_VAL);
}

void Claim::see(std::uint64_t run, double score) {
  if (std::isnan(score)) return;  // the file lacks the metric
  ++runs_;
  failures_ += requirement->is_met(score) ? 0 : 1;
  const double excess = requirement->excess(score);
  if (excess < 0 && (!deepest_ || excess < requirement->excess(deepest_->score)))
    deepest_ = {run, score};
  const auto place = std::ranges::find_if(nearest_, [&](const Witness& one) {
    return std::abs(excess) < std::abs(requirement->excess(one.score));
  });
  if (place == nearest_.end() && nearest_.size() == kNearest) return;
  nearest_.insert(place, {run, score});
  nearest_.resize(std::min(nearest_.size(), kNearest));
}

bool Claim::is_refuted() const {
  return stats::judge(failures_, runs_, {requirement->probability, requirement->confidence}).name ==
         "refuted";
}

std::vector<Claim::Witness> Claim::witnesses() const {
  std::vector<Witness> all = nearest_;
  if (deepest_ && std::ranges::count(all, deepest_->run, &Witness::run) == 0)
    all.push_back(*deepest_);
  return all;
}

Examination::Examination(const Config& config, std::size_t controller, Precision precision,
                         std::vector<Trial> trials, const Reflights& again)
    : config_(config),
      controller_(controller),
      precision_(precision),
      trials_(std::move(trials)),
      again_(again),
      finer_(again.finer(controller, trials_)) {}

std::size_t Examination::position_of(std::uint64_t run) const {
  return std::ranges::find(trials_, run, &Trial::run) - trials_.begin();
}

Slack Examination::slack_of(const Claim& claim, double floor, Claim::Witness& most_shifted) const {
  const Requirement& requirement = *claim.requirement;
  const std::vector<Claim::Witness> witnesses = claim.witnesses();
  Slack slack;
  for (std::size_t i = 0; i < witnesses.size(); ++i) {
    const double stored = witnesses[i].score;
    const double finer = score_in(finer_, position_of(witnesses[i].run), claim);
    const double moved = kSlackFactor * shift(stored, finer);
    // A run that is far from the bound says nothing of those near it, unless it crosses.
    const bool is_far = i >= kNearest || std::isinf(moved);
    if (std::abs(moved) <= kSlackFactor * floor ||
        (is_far && requirement.is_met(stored) == requirement.is_met(finer)))
      continue;
    if (std::abs(moved) > std::max(slack.rise, slack.fall)) most_shifted = witnesses[i];
    slack.rise = std::max(slack.rise, moved);
    slack.fall = std::max(slack.fall, -moved);
  }
  return slack;
}

double Examination::chaos_of(const Claim& claim) {
  if (!twins_) {
    std::vector<Trial> twins;
    for (const Trial& trial : trials_) {
      for (const double factor : {1 - kTwinChange, 1 + kTwinChange})
        twins.push_back({trial.run, with_inertia_times(trial.draw, factor)});
    }
    twins_ = again_.finer(controller_, twins);
  }
  double chaos = 0;
  for (const Claim::Witness& witness : claim.witnesses()) {
    const std::size_t i = position_of(witness.run);
    const double own = score_in(finer_, i, claim);
    // The second difference, in which a smooth answer cancels.
    const double bend = shift(own, score_in(*twins_, 2 * i, claim)) +
                        shift(own, score_in(*twins_, 2 * i + 1, claim));
    chaos = std::max(chaos, std::abs(bend));
  }
  return chaos;
}

Warning Examination::cause_of(const Claim& claim, const Claim::Witness& witness) {
  const std::size_t i = position_of(witness.run);
  const double finer = score_in(finer_, i, claim);
  bool is_rounding = precision_ != Precision::f64;
  if (is_rounding) {
    try {
      if (!in_f64_) in_f64_ = again_.as_given(controller_, trials_);
      const double in_f64 = score_in(*in_f64_, i, claim);
      is_rounding = std::abs(shift(witness.score, in_f64)) >= std::abs(shift(in_f64, finer));
    } catch (const Interrupted&) {  // f32 is the likelier cause
    }
  }
  int digits = 3;  // or as many as tell the two apart
  while (digits < 17 &&
         fmt::format("{:.{}g}", witness.score, digits) == fmt::format("{:.{}g}", finer, digits))
    ++digits;
  const std::string evidence = fmt::format(
      "run {0} of '{1}' has {2} {3:.{6}g}, and {4:.{6}g} {5}", witness.run,
      config_.controllers[controller_].name, claim.requirement->name, witness.score, finer,
      is_rounding ? "in f64" : fmt::format("with {} substeps", again_.finer_substeps()), digits);
  if (is_rounding)
    return cause_named("--precision", evidence, *claim.requirement, "Use --precision f64");
  return cause_named("simulation.substeps", evidence, *claim.requirement,
                     fmt::format("Raise it to {} or more", again_.finer_substeps()));
}

void Examination::weigh(Claim& claim) {
  Claim::Witness most_shifted = {};
  const auto matters = [&](const Slack& slack) {
    return std::ranges::any_of(claim.witnesses(), [&](const Claim::Witness& one) {
      return slack.could_cross(*claim.requirement, one.score);
    });
  };
  if (!matters(slack_of(claim, 0, most_shifted))) return;
  // In a chaotic loop any change gives other runs of the same distribution, which is no fault.
  double floor = 0;
  try {
    floor = kChaosFactor * chaos_of(claim);
  } catch (const Interrupted&) {
    if (config_.has("thrusters")) throw;
  }
  Slack slack = slack_of(claim, floor, most_shifted);
  if (!matters(slack)) return;
  slack.cause = cause_of(claim, most_shifted);
  claim.slack = std::move(slack);
}

Slack presumed_slack(const Config& config, std::size_t controller, const Requirement& requirement) {
  const double bound =
      std::max(std::abs(requirement.min.value_or(0)), std::abs(requirement.max.value_or(0)));
  const double allowed = allowance_in_f32(config, requirement.metric, bound);
  return {allowed, allowed,
          cause_named("--precision",
                      fmt::format("no run of '{}' was flown again in f64, and in f32 its {} may "
                                  "be off by {:.3g}",
                                  config.controllers[controller].name, requirement.name, allowed),
                      requirement, "Use --precision f64, or --full-audit")};
}

}  // namespace koopmc
