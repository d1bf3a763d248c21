// Tunes all of a campaign's controllers abreast, so that after a stop they have had like budgets.
#pragma once

#include <deque>

#include "src/campaign/state.hpp"
#include "src/load/controller_reader.hpp"
#include "src/store/audit_record.hpp"
#include "src/tuning/journal.hpp"

namespace koopmc {

// A candidate that goes into the tuned configuration.
struct Finalist {
  const Contender& contender;
  Attempt attempt;
  std::string name;
  Scores fresh = {};  // once it is checked
};

class Tuner {
 public:
  explicit Tuner(const Campaign::State& campaign);

  void search(Journal& journal);
  std::vector<Finalist> finalists() const;
  // Flies them on runs that the search has not seen.
  void check(std::vector<Finalist>& finalists);
  // Of those runs; its controllers are the finalists. `seconds` is the time so far.
  AuditRecord audit_of(const std::vector<Finalist>& finalists, double seconds);

  const std::deque<Contender>& contenders() const { return contenders_; }
  const Config& fresh() const { return fresh_; }
  const Backend& backend() const { return *backend_; }
  double kernel_seconds() const { return pool_.kernel_seconds(); }

 private:
  ControllerSettings settings_of(const Contender& contender, const Attempt& attempt);
  void widen(const Journal& journal);
  void judge(Generations& generations);
  // Sets the refusal of one that cannot be designed.
  std::optional<Task> task_of(const Contender& contender, const Config& config, Attempt& attempt);
  std::vector<Scores> fly(const Config& config, const std::vector<Task>& tasks);
  void show_progress(std::uint64_t more_runs);

  const Campaign::State& campaign_;
  Config fresh_;
  TuningPlan plan_;  // the configuration's, as widened
  std::deque<Contender> contenders_;
  ControllerReader reader_;
  std::unique_ptr<Backend> backend_;
  WorkerPool pool_;
  std::uint64_t done_ = 0;  // in runs
  std::uint64_t planned_ = 0;
};

}  // namespace koopmc
