#include "src/tuning/tuner.hpp"

#include "src/campaign/audit.hpp"
#include "src/campaign/opening.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/controller_reader.hpp"

namespace koopmc {
namespace {

constexpr std::uint64_t kFreshSeedOffset = 1'000'000;
constexpr std::size_t kFrontPoints = 10;
constexpr std::size_t kRowsAtOnce = std::size_t{1} << 20;

// Far apart, so that the repeats of neighbouring seeds share no runs.
std::uint64_t seed_of(const Config& config, int repeat) {
  return config.simulation.seed + std::uint64_t{1'000'000'007} * repeat;
}

Config with_runs(Config config, std::uint64_t seed, std::uint64_t runs) {
  config.simulation.seed = seed;
  config.runs_per_cell = runs;
  return config;
}

void refuse_constant_measures(const Campaign::State& campaign) {
  const Config& config = campaign.config;
  std::vector<const ControllerSettings*> all;
  for (const ControllerSettings& controller : config.controllers) all.push_back(&controller);
  for (const auto* measures : {&config.tuning.objectives, &config.tuning.constraints}) {
    for (const Measure& one : *measures) {
      const auto missing = one.metric < 0 ? nullptr : config.columns()[one.metric].missing_key;
      if (const char* key = missing != nullptr ? missing(config, all) : nullptr)
        reject("{}: {}: {} is always 0 without {}. Give that, or choose another metric.",
               campaign.origin, one.key, one.name, key);
    }
  }
}

std::deque<Contender> contenders_of(const Campaign::State& campaign, const TuningPlan& plan) {
  const Config& config = campaign.config;
  if (config.controllers.size() > limits::kControllers) {
    reject(
        "{}: each variant of a grid is tuned, and the limit is {}. Give those keys `tune` ranges.",
        campaign.origin, limits::kControllers);
  }
  refuse_constant_measures(campaign);
  std::deque<Contender> all;
  const std::size_t count = config.controllers.size();
  for (std::size_t i = 0; i < count * plan.repeats; ++i) {
    const ControllerSettings& controller = config.controllers[i % count];
    if (controller.unit->takes_a_law && !controller.law) {
      reject(
          "{0}: '{1}' is flown by a Python function. Give it to koopmc.tune(..., "
          "controllers={{'{1}': law}}).",
          controller.place, controller.name);
    }
    const auto& known = campaign.options.law_defaults;
    const auto defaults = known.find(controller.sweep.value_or(controller.name));
    all.emplace_back(config, plan, controller,
                     defaults != known.end() ? defaults->second : LawParameters(),
                     seed_of(config, static_cast<int>(i / count)));
  }
  if (std::ranges::all_of(all, [](const auto& one) { return one.space.dimensions().empty(); })) {
    reject(
        "{}: no controller has a setting left to tune. Give one a range, as `kp: {{tune: [10, "
        "5000]}}`, or remove its value.",
        campaign.origin);
  }
  return all;
}

// The back end is chosen by how the controllers fly at the start of the search.
std::unique_ptr<Backend> backend_for(const Campaign::State& campaign,
                                     const std::deque<Contender>& contenders) {
  Config probed = campaign.config;
  ControllerReader reader(probed);
  probed.controllers.clear();
  for (std::size_t c = 0; c < campaign.config.controllers.size(); ++c) {
    const Contender& one = contenders[c];
    try {
      Json unused;
      ControllerSettings start = reader.read({one.space.at(one.space.start()), ""}, unused);
      with_terminal_ingredients(in_own_units(start));  // which may refuse it
      start.item = probed.controllers.size();
      probed.controllers.push_back(std::move(start));
    } catch (const InputError&) {  // the search will find others
    }
  }
  if (probed.controllers.empty())
    probed.controllers.push_back(reader.plain(*probed.registry->builtin_controller("none")));
  const TuningPlan& plan = probed.tuning;
  return open_backend(campaign, probed,
                      {{},
                       probed.total_runs() * plan.evaluations * plan.repeats,
                       probed.total_runs(),
                       static_cast<std::uint64_t>(plan.population)});
}

}  // namespace

Tuner::Tuner(const Campaign::State& campaign)
    : campaign_(campaign),
      fresh_(with_runs(campaign.config, campaign.config.simulation.seed + kFreshSeedOffset,
                       campaign.config.tuning.fresh_runs)),
      plan_(campaign.config.tuning),
      contenders_(contenders_of(campaign, plan_)),
      controllers_(campaign.config.controllers.size()),
      reader_(campaign.config),
      backend_(backend_for(campaign, contenders_)),
      pool_(*backend_, campaign.stop()) {}

// A GPU flies a wider generation in the same time. The search keeps its number of generations.
// A size that the user gave stays, and so does that of a resumed search.
void Tuner::widen(const Journal& journal) {
  constexpr std::size_t kWidest = 1024;
  const Config& config = campaign_.config;
  if (config.gives("tune", "population") || config.gives("tune", "evaluations")) return;
  std::size_t population = journal.first_generation() / 2;
  if (population == 0 && backend_->name() == "cuda") {
    Worker& worker = pool_.first();
    double waves = 0;  // that one candidate of each controller takes up
    for (std::size_t c = 0; c < controllers_; ++c) {
      const Contender& one = contenders_[c];
      Attempt start = {one.space.start()};
      if (const std::optional<Task> task = task_of(one, config, start))
        waves += static_cast<double>(worker.padded(config.total_runs())) /
                 static_cast<double>(worker.batch_limits(*task).first);
    }
    if (waves > 0)
      population =
          std::min(static_cast<std::size_t>(backend_->independent_workers() / waves), kWidest) / 4 *
          4;
  }
  if (std::cmp_less_equal(population, plan_.population)) return;
  plan_.evaluations = plan_.evaluations * static_cast<int>(population) / plan_.population;
  plan_.population = static_cast<int>(population);
  campaign_.notice(
      fmt::format("to fill the GPU, the search has `tune: {{population: {}, evaluations: {}}}`.",
                  plan_.population, plan_.evaluations));
}

void Tuner::show_progress(std::uint64_t more_runs) {
  done_ += more_runs;
  if (campaign_.options.on_progress) campaign_.options.on_progress(done_, planned_);
}

ControllerSettings Tuner::settings_of(const Contender& contender, const Attempt& attempt) {
  Json unused;
  ControllerSettings settings =
      reader_.read({contender.space.at(attempt.point), contender.controller.path()}, unused);
  settings.law = contender.controller.law;
  return settings;
}

std::optional<Task> Tuner::task_of(const Contender& contender, const Config& config,
                                   Attempt& attempt) {
  campaign_.stop().throw_if_requested();
  try {
    return design(config, settings_of(contender, attempt), *backend_, campaign_.stop());
  } catch (const InputError& error) {
    attempt.refusal = error.what();
    return std::nullopt;
  }
}

std::vector<Scores> Tuner::fly(const Config& config, const std::vector<Task>& tasks) {
  std::vector<Scores> scores(tasks.size());
  const Sampler sampler(config);
  for (std::uint64_t run = 0; run < config.total_runs() && !tasks.empty();) {
    std::vector<Trial> trials;
    for (; run < config.total_runs() && trials.size() * tasks.size() < kRowsAtOnce; ++run)
      trials.push_back({run, sampler.draw(run)});
    const std::vector<RunRecord> records = pool_.evaluate_all(config, tasks, trials).records;
    for (std::size_t i = 0; i < records.size(); ++i) scores[i % tasks.size()].add(records[i]);
  }
  return scores;
}

void Tuner::judge(int repeat, Generations& generations) {
  const Config& given = campaign_.config;
  const Config config = with_runs(given, seed_of(given, repeat), given.runs_per_cell);
  const std::size_t first = repeat * controllers_;
  std::vector<Task> tasks;
  for (std::size_t c = first; c < first + controllers_; ++c) {
    for (Attempt& attempt : generations[c]) {
      if (std::optional<Task> task = task_of(contenders_[c], config, attempt))
        tasks.push_back(std::move(*task));
    }
  }
  const std::vector<Scores> scores = fly(config, tasks);
  auto next = scores.begin();
  for (std::size_t c = first; c < first + controllers_; ++c) {
    for (Attempt& attempt : generations[c]) {
      if (attempt.refusal.empty()) attempt.standing = contenders_[c].judge.standing(*next++);
    }
  }
}

void Tuner::search(Journal& journal) {
  widen(journal);
  const std::size_t each = plan_.objectives.size() > 1 ? kFrontPoints : 1;
  for (const Contender& one : contenders_)
    planned_ += one.budget() * campaign_.config.total_runs() + each * fresh_.total_runs();
  for (show_progress(0);;) {
    Generations generations;
    std::size_t attempts = 0;
    for (const Contender& contender : contenders_)
      attempts += generations.emplace_back(contender.ask()).size();
    if (attempts == 0) return;
    if (!journal.recall(generations)) {
      for (int repeat = 0; repeat < plan_.repeats; ++repeat) judge(repeat, generations);
      journal.record(generations);
    }
    for (std::size_t c = 0; c < contenders_.size(); ++c) contenders_[c].tell(generations[c]);
    show_progress(attempts * campaign_.config.total_runs());
  }
}

void Tuner::check_designs() const {
  for (const Contender& one : contenders_) {
    if (one.best(1).empty())
      reject("No candidate of '{}' could be designed. {}", one.controller.name,
             one.tried()[0].refusal);
  }
}

std::vector<Finalist> Tuner::finalists_of(int repeat) const {
  const bool has_fronts = fresh_.tuning.objectives.size() > 1;
  std::vector<Finalist> all;
  for (std::size_t c = 0; c < controllers_; ++c) {
    const Contender& contender = contenders_[repeat * controllers_ + c];
    int number = 0;
    for (Attempt& attempt :
         contender.best(std::min(kFrontPoints, limits::kControllers / controllers_))) {
      const std::string& name = contender.controller.name;
      all.push_back({contender, std::move(attempt),
                     has_fronts ? fmt::format("{}#{}", name, ++number) : name});
    }
  }
  return all;
}

std::vector<Finalist> Tuner::finalists() const { return finalists_of(0); }

void Tuner::check(const Config& config, std::vector<Finalist>& finalists) {
  std::vector<Task> tasks;
  tasks.reserve(finalists.size());
  for (Finalist& one : finalists)
    tasks.push_back(task_of(one.contender, config, one.attempt).value());
  std::vector<Scores> scores = fly(config, tasks);
  for (std::size_t i = 0; i < finalists.size(); ++i) finalists[i].fresh = std::move(scores[i]);
}

std::vector<Finalist> Tuner::checked_finalists() {
  std::vector<std::vector<Finalist>> repeats(plan_.repeats > 1 ? controllers_ : 0);
  for (int repeat = 0; !repeats.empty() && repeat < plan_.repeats; ++repeat) {
    std::vector<Finalist> found = finalists_of(repeat);
    check(with_runs(fresh_, seed_of(fresh_, repeat) + kFreshSeedOffset, fresh_.runs_per_cell),
          found);
    for (std::size_t c = 0; c < controllers_; ++c) repeats[c].push_back(std::move(found[c]));
  }
  std::vector<Finalist> chosen = repeats.empty() ? finalists() : std::vector<Finalist>();
  for (std::vector<Finalist>& own : repeats) {
    const auto best = std::ranges::min_element(
        own, {}, [](const Finalist& one) { return one.contender.judge.standing(one.fresh); });
    chosen.push_back({best->contender, best->attempt, best->name});
    chosen.back().repeats = std::move(own);
  }
  check(fresh_, chosen);
  show_progress(planned_ - done_);
  return chosen;
}

AuditRecord Tuner::audit_of(const std::vector<Finalist>& finalists, double seconds) {
  if (fresh_.requirements.empty()) return {};
  Config flown = fresh_;
  flown.controllers.clear();
  for (const Finalist& one : finalists) {
    ControllerSettings& own =
        flown.controllers.emplace_back(settings_of(one.contender, one.attempt));
    own.name = one.contender.controller.name;  // by which the requirements know it
    own.item = one.contender.controller.item;
  }
  const auto for_each_record = [&](const RecordVisitor& visit) {
    for (std::size_t c = 0; c < finalists.size(); ++c) {
      for (std::size_t run = 0; run < flown.total_runs(); ++run)
        visit(run, c, finalists[c].fresh.record(run));
    }
  };
  const Sampler sampler(flown);
  return audit(campaign_, {flown, for_each_record,
                           [&](std::uint64_t run) { return sampler.draw(run); }, seconds});
}

}  // namespace koopmc
