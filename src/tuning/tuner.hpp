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
  // With several searches: the best of each, this one among them, on fresh runs of that search's
  // own.
  std::vector<Finalist> repeats = {};
};

class Tuner {
 public:
  explicit Tuner(const Campaign::State& campaign);

  void search(Journal& journal);
  // By what the searches saw.
  std::vector<Finalist> finalists() const;
  // The same, or the best of the repeats, flown on runs that nothing was chosen on.
  std::vector<Finalist> checked_finalists();
  // Of those runs; its controllers are the finalists. `seconds` is the time so far.
  AuditRecord audit_of(const std::vector<Finalist>& finalists, double seconds);

  // Refuses a controller of which a search could design no candidate.
  void check_designs() const;
  const Config& fresh() const { return fresh_; }
  const Backend& backend() const { return *backend_; }
  double kernel_seconds() const { return pool_.kernel_seconds(); }

 private:
  ControllerSettings settings_of(const Contender& contender, const Attempt& attempt);
  std::vector<Finalist> finalists_of(int repeat) const;
  void check(const Config& config, std::vector<Finalist>& finalists);
  void widen(const Journal& journal);
  void judge(int repeat, Generations& generations);
  // Sets the refusal of one that cannot be designed.
  std::optional<Task> task_of(const Contender& contender, const Config& config, Attempt& attempt);
  std::vector<Scores> fly(const Config& config, const std::vector<Task>& tasks);
  void show_progress(std::uint64_t more_runs);

  const Campaign::State& campaign_;
  Config fresh_;
  TuningPlan plan_;                   // the configuration's, as widened
  std::deque<Contender> contenders_;  // [repeat][controller]
  std::size_t controllers_;
  ControllerReader reader_;
  std::unique_ptr<Backend> backend_;
  WorkerPool pool_;
  std::uint64_t done_ = 0;  // in runs
  std::uint64_t planned_ = 0;
};

}  // namespace koopmc
