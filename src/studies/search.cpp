#include "src/campaign/audit.hpp"
#include "src/campaign/opening.hpp"
#include "src/design/design.hpp"
#include "src/store/writer.hpp"
#include "src/studies/subset_simulation.hpp"
#include "src/support/stopwatch.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

std::size_t searched_controller(const SearchOptions& options, const Campaign::State& campaign,
                                const Requirement& requirement) {
  std::vector<std::string> names;
  for (const ControllerSettings& controller : campaign.config.controllers) {
    if (options.controller.empty() ? requirement.applies_to(controller.name)
                                   : controller.name == options.controller)
      return names.size();
    names.push_back(controller.name);
  }
  reject("{}: no controller is named '{}'. {}", campaign.origin, options.controller,
         suggestion(options.controller, names));
}

// What the search's sizes, and an audit of its worst cases, leave in doubt.
Warnings warnings_about(const Campaign::State& campaign, const Requirement& requirement,
                        std::size_t controller, const SearchResult& result,
                        const FinishedBatch& worst, double seconds) {
  Warnings warnings;
  if (!result.why_no_interval.empty()) add_warning(warnings, "--samples", result.why_no_interval);
  Config flown = campaign.config;
  flown.controllers = {campaign.config.controllers[controller]};
  flown.requirements = {requirement};
  flown.requirements[0].controller.clear();
  const auto for_each_record = [&](const RecordVisitor& visit) {
    for (std::size_t i = 0; i < worst.runs.size(); ++i)
      visit(worst.runs[i], 0, worst.records[i * campaign.config.controllers.size() + controller]);
  };
  const auto draw = [&](std::uint64_t run) {
    return std::ranges::find(result.worst, run, &Trial::run)->draw;
  };
  const AuditRecord record = audit(campaign, {flown, for_each_record, draw, seconds});
  campaign.notice(record.shortfall());
  for (const Doubt& doubt : record.doubts) warnings.push_back(doubt.cause);
  warnings.insert(warnings.end(), record.growth.begin(), record.growth.end());
  return warnings;
}

}  // namespace

Findings Campaign::search(const std::string& path, const SearchOptions& options) const {
  check_range("samples", options.samples, 100, 1'000'000);
  check_range("repetitions", options.repetitions, 2, 10'000);
  check_range("levels", options.levels, 1, 30);
  check_range("worst", options.worst_cases, 1, 1000);
  const Config& config = state_->config;
  if (options.requirement >= config.requirements.size()) {
    reject(
        "{}: search needs requirement {}. Add one, as `requirements: [{{metric: settling_time, "
        "max: 60}}]`.",
        state_->origin, options.requirement);
  }
  if (config.cases.rows() > 0)
    reject("{}: search explores distributions, not `cases`. Remove that key.", state_->origin);
  Warnings warnings = state_->reviewed(config);
  const Requirement& requirement = config.requirements[options.requirement];
  const std::size_t controller = searched_controller(options, *state_, requirement);
  const WriteMode mode = options.overwrite ? WriteMode::overwrite : WriteMode::create;
  state_->check_is_not_the_configuration(path);
  check_writable(path, mode);
  // A few levels are usual, and their chains advance together: a tenth of the samples.
  const std::uint64_t samples = options.samples;
  const std::unique_ptr<Backend> backend = open_backend(
      *state_, config, {{controller}, 3 * samples * options.repetitions, samples / 10});
  const std::vector<Task> tasks = design_all(config, *backend, state_->stop());
  WorkerPool pool(*backend, state_->stop());
  const Stopwatch watch;
  const SearchResult result =
      search_failures(config, tasks[controller], requirement, options, pool);

  // Every controller flies the worst cases, so that they can be compared there.
  const FinishedBatch worst = pool.evaluate_all(config, tasks, result.worst);
  const Warnings found_out =
      warnings_about(*state_, requirement, controller, result, worst, watch.seconds());
  state_->warn(found_out);
  warnings.insert(warnings.end(), found_out.begin(), found_out.end());
  Header header = make_header(config, *backend, state_->backend.precision);
  header.kind = "search";
  header.warnings = warnings;
  header.total_runs = worst.runs.size();
  header.config["requirements"] = Json::array();

  const std::string& name = config.controllers[controller].name;
  Json found = {
      {"controller", name},
      {"requirement", requirement.describe()},
      {"probability", {{"value", result.probability}, {"low", result.low}, {"high", result.high}}},
      {"runs", result.runs},
      {"repetitions_without_failure", result.repetitions_without_failure},
      {"metric", requirement.name},
      {"unit", header.columns[requirement.metric].unit},
      {"min", requirement.min.value_or(NAN)},
      {"max", requirement.max.value_or(NAN)},
      {"curves", Json::array()}};
  for (const std::vector<Exceedance>& curve : result.curves) {
    Json& points = found["curves"].emplace_back();
    for (const Exceedance& point : curve) points.push_back({point.excess, point.probability});
  }
  header.search = found;
  ResultsWriter writer(path, header, mode, state_->stop());
  writer.add(worst, header);
  writer.finish(watch.seconds());

  found["results"] = path;
  found["warnings"] = warnings_json(warnings);
  for (std::size_t i = 0; i < worst.runs.size(); ++i) {
    found["worst"].push_back(
        {{"run", worst.runs[i]},
         {"value", worst.records[i * tasks.size() + controller].score(requirement.metric)},
         {"replay", replay_command(header, path, worst.runs[i], name)}});
  }
  return findings_of(std::move(found));
}

}  // namespace koopmc
