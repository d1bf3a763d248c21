#include "src/campaign/audit.hpp"

#include <future>
#include <thread>

#include "src/campaign/claim.hpp"
#include "src/campaign/growth.hpp"

namespace koopmc {
namespace {

// Both leave time to stop and to store.
constexpr double kAuditSeconds = 0.8;
constexpr double kAuditShare = 0.04;

// A token that is requested after so many seconds, unless this ends first.
class Deadline {
 public:
  Deadline(const StopToken& parent, double seconds) : token(parent.child()) {
    if (std::isinf(seconds)) return;
    timer_ = std::jthread([this, seconds, ended = ended_.get_future()] {
      if (ended.wait_for(std::chrono::duration<double>(seconds)) == std::future_status::timeout)
        token.request();
    });
  }
  ~Deadline() { ended_.set_value(); }

  const StopToken token;

 private:
  std::promise<void> ended_;
  std::jthread timer_;
};

// A controller, with all that the audit learns of it.
struct Subject {
  std::size_t controller;
  std::vector<Claim> claims = {};
  Claim::Witness furthest_off = {0, -1};  // in the steady part, where an instability shows first
  std::vector<Trial> trials = {};
  std::optional<Reflight> finer = {};  // once it is examined
  std::optional<Warning> growth = {};
};

constexpr const char* kSteadyError = "ape_deg";

std::vector<Subject> subjects_of(const Flown& flown) {
  std::vector<Subject> subjects;
  for (const ControllerSettings& controller : flown.config.controllers) {
    Subject& subject = subjects.emplace_back(Subject{subjects.size()});
    for (const Requirement& requirement : flown.config.requirements) {
      if (requirement.applies_to(controller.name)) subject.claims.emplace_back(requirement);
    }
  }
  const int steady_error = flown.config.registry->column_of(kSteadyError);
  flown.for_each_record([&](std::uint64_t run, std::size_t controller, const RunRecord& record) {
    Subject& subject = subjects.at(controller);
    for (Claim& claim : subject.claims) claim.see(run, record.score(claim.requirement->metric));
    if (record.status == 0 && record.metrics[steady_error] > subject.furthest_off.score)
      subject.furthest_off = {run, record.metrics[steady_error]};
  });
  for (Subject& subject : subjects)
    std::erase_if(subject.claims, [](const Claim& claim) { return claim.witnesses().empty(); });
  return subjects;
}

std::vector<Trial> trials_of(const Subject& subject, const Flown& flown) {
  std::vector<Trial> trials;
  const auto add = [&](std::uint64_t run) {
    if (std::ranges::count(trials, run, &Trial::run) == 0) trials.push_back({run, flown.draw(run)});
  };
  for (const Claim& claim : subject.claims) {
    for (const Claim::Witness& witness : claim.witnesses()) add(witness.run);
  }
  if (subject.furthest_off.score >= 0) add(subject.furthest_off.run);
  return trials;
}

// Those that someone would choose come first, since time may run out.
std::vector<Subject*> in_order_of_interest(std::vector<Subject>& subjects, const Config& config,
                                           bool with_laws) {
  std::vector<Subject*> order;
  for (Subject& one : subjects) {
    if (!one.claims.empty() && (with_laws || !config.controllers[one.controller].law))
      order.push_back(&one);
  }
  std::ranges::stable_sort(order, {}, [](const Subject* one) {
    return std::ranges::max(one->claims, {}, &Claim::failure_rate).failure_rate();
  });
  return order;
}

// Work that is interrupted is left undone.
void in_parallel(const std::vector<Subject*>& subjects, int threads,
                 const std::function<void(Subject&)>& work) {
  std::atomic<std::size_t> next = 0;
  std::vector<std::future<void>> workers;
  for (int i = 0; i < std::min<std::ptrdiff_t>(threads, std::ssize(subjects)); ++i) {
    workers.push_back(std::async(std::launch::async, [&] {
      try {
        for (std::size_t own = 0; (own = next++) < subjects.size();) work(*subjects[own]);
      } catch (const Interrupted&) {
        return;
      }
    }));
  }
  for (std::future<void>& worker : workers) worker.get();
}

std::vector<Doubt> doubts_among(const std::vector<Subject>& subjects, const Flown& flown) {
  std::vector<Doubt> doubts;
  std::vector<std::vector<std::pair<const Claim*, std::size_t>>> doubted(subjects.size());
  for (const Subject& subject : subjects) {
    for (const Claim& claim : subject.claims) {
      if (claim.slack.cause.key.empty()) continue;
      doubted[subject.controller].emplace_back(&claim, doubts.size());
      doubts.push_back({subject.controller, claim.requirement->position, 0, 0, claim.slack.cause});
    }
  }
  if (doubts.empty()) return doubts;
  flown.for_each_record([&](std::uint64_t, std::size_t controller, const RunRecord& record) {
    for (const auto& [claim, index] : doubted.at(controller)) {
      const Requirement& requirement = *claim->requirement;
      const double score = record.score(requirement.metric);
      if (claim->slack.could_cross(requirement, score))
        ++(requirement.is_met(score) ? doubts[index].may_fail : doubts[index].may_pass);
    }
  });
  std::erase_if(doubts, [](const Doubt& one) { return one.may_fail + one.may_pass == 0; });
  return doubts;
}

}  // namespace

std::vector<std::string> audited_metrics(const Config& config) {
  std::vector<std::string> names(config.columns().size());
  const auto add = [&](int metric) { names.at(metric) = config.columns().at(metric).name; };
  add(config.registry->column_of(kSteadyError));
  for (const Requirement& requirement : config.requirements) add(requirement.metric);
  return names;
}

AuditRecord audit(const Caller& caller, const Flown& flown) {
  const Config& config = flown.config;
  const Precision precision = caller.backend.precision;
  const bool in_full = caller.options.full_audit;
  const Deadline deadline(
      caller.stop(), in_full ? HUGE_VAL : std::max(kAuditSeconds, kAuditShare * flown.seconds));
  std::vector<Subject> subjects = subjects_of(flown);
  const std::vector<Subject*> order = in_order_of_interest(subjects, config, in_full);
  const Reflights again(caller, config, deadline.token);
  // Two laws may share a state.
  const int threads = in_full && !caller.options.laws.empty() ? 1 : again.threads();
  in_parallel(order, threads, [&](Subject& subject) {
    subject.trials = trials_of(subject, flown);
    Examination examination(config, subject.controller, precision, subject.trials, again);
    for (Claim& claim : subject.claims) examination.weigh(claim);
    subject.finer = examination.finer();
  });
  in_parallel(order, threads, [&](Subject& subject) {
    if (subject.finer && config.controllers[subject.controller].unit->commands &&
        !std::ranges::all_of(subject.claims, &Claim::is_refuted)) {
      subject.growth =
          growing_error(config, subject.controller, subject.trials, *subject.finer, again);
    }
  });
  caller.stop().throw_if_requested();

  AuditRecord record;
  std::size_t warned_item = SIZE_MAX;  // one variant speaks for its sweep
  for (Subject& subject : subjects) {
    const std::size_t item = config.controllers[subject.controller].item;
    if (subject.growth && std::exchange(warned_item, item) != item)
      record.growth.push_back(*subject.growth);
    if (subject.finer) continue;
    record.skipped += subject.claims.size();
    for (Claim& claim : subject.claims) {
      if (precision != Precision::f64)
        claim.slack = presumed_slack(config, subject.controller, *claim.requirement);
    }
  }
  record.doubts = doubts_among(subjects, flown);
  return record;
}

}  // namespace koopmc
