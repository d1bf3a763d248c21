#include "kernels/outcome.hpp"
#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/registry/registry.hpp"
#include "src/store/reader.hpp"
#include "src/store/stored_config.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// The one that flew the campaign, if this machine has it.
std::unique_ptr<Backend> backend_for_replay(BackendOptions wanted, const Header& header) {
  const bool named = wanted.name != "auto";
  if (!named) wanted.name = header.backend;
  wanted.precision =
      header.precision == "f32" && wanted.name != "reference" ? Precision::f32 : Precision::f64;
  if (named) return make_backend(wanted);
  try {
    if (header.bits() != "mixed") wanted.instruction_set = header.bits();
    return make_backend(wanted);
  } catch (const BackendUnavailable&) {
    wanted.instruction_set.clear();
    return make_cpu_backend(wanted);
  }
}

Table table_of_trace(const std::vector<double>& trace, const Config& config) {
  const ControllerSettings& settings = config.controllers[0];
  const double step = config.step;
  Table table = {split("t,q0,q1,q2,q3,wx,wy,wz,tx,ty,tz,mu,delta_b_norm,qp_iterations", ',')};
  const std::vector<ReplayColumn>& columns = settings.unit->columns;
  for (const ReplayColumn& column : columns) {
    if (!column.name.empty()) table.columns.push_back(column.name);
  }
  if (config.has("goal")) {
    for (const char* name : {"qe0", "qe1", "qe2", "qe3", "wex", "wey", "wez"})
      table.columns.emplace_back(name);
  }
  const std::size_t wheels =
      config.has("wheels") ? config.resolved.at("wheels").at("axes").size() : 0;
  for (std::size_t i = 0; i < wheels; ++i) table.columns.push_back(fmt::format("h{}", i));
  std::vector<double>& values = table.values;
  for (std::size_t k = 0; k < trace.size() / kernels::kFields<kernels::TraceRow>; ++k) {
    const auto row = record_at<kernels::TraceRow<double>>(trace, k);
    // Three steps of 0.1 s are 0.3 s.
    values.push_back(parse_number(fmt::format("{:.12g}", static_cast<double>(k) * step)).value());
    values.insert(values.end(), row.body.attitude.at, row.body.attitude.at + 4);
    values.insert(values.end(), row.body.rate.at, row.body.rate.at + 3);
    values.insert(values.end(), row.torque.at, row.torque.at + 3);
    values.insert(values.end(), {row.mu, row.reported[0], row.qp_iterations});
    for (int i = 0; i < std::ssize(columns); ++i) {
      if (columns[i].name.empty()) continue;
      values.push_back(row.reported[i] *
                       (columns[i].unit != nullptr ? columns[i].unit(settings.units) : 1));
    }
    if (config.has("goal")) {
      values.insert(values.end(), row.error.attitude.at, row.error.attitude.at + 4);
      values.insert(values.end(), row.error.rate.at, row.error.rate.at + 3);
    }
    values.insert(values.end(), row.wheels.at, row.wheels.at + wheels);
  }
  return table;
}

// `again` has this command's metrics, and `stored` the file's.
bool is_the_same_run(const RunRecord& again, const RunRecord& stored, const Header& header) {
  const std::vector<std::string> known = names_of(known_metrics());
  for (int m = 0; m < header.metric_count() && stored.status == 0; ++m) {
    const std::size_t own = std::ranges::find(known, header.columns[m].name) - known.begin();
    if (header.has_metric(m) && own < known.size() && again.metrics[own] != stored.metrics[m])
      return false;
  }
  return again.status == stored.status;
}

}  // namespace

Table Campaign::replay(const std::string& path, std::uint64_t run, const std::string& controller,
                       const CampaignOptions& options) {
  const Caller caller(options);
  const ResultsReader results(path, caller.stop());
  const Header& header = results.header();
  caller.notice(header.shortfall());
  const std::size_t position = controller.empty() ? 0 : results.controller_named(controller);
  const FinishedBatch stored = results.page(run, 1);
  if (stored.runs.empty() || stored.runs[0] != run) {
    reject(
        "{}: there is no run {} in it. It holds {} runs, counted from 0; `koopmc export` lists "
        "them.",
        path, run, header.stored_runs);
  }
  Config config = stored_config(header, position, path, stored_inputs(header, stored));
  ControllerSettings& flown = config.controllers[0];
  for (const auto& [name, law] : options.laws) {
    if (!flown.unit->takes_a_law)
      reject("{}: '{}' is no Python controller, so it takes no law.", path, flown.name);
    if (name == flown.name || options.laws.size() == 1) flown.law = law;
  }
  flown.place = path;
  Draw draw = config.nominal;
  config.cases.apply(0, draw);
  Batch batch;
  batch.add(run, make_scenario(config, draw));

  BackendOptions wanted = caller.backend;
  wanted.name = lower_case(options.backend);  // a law would have made `auto` choose anew
  const std::unique_ptr<Backend> backend = backend_for_replay(wanted, header);
  const BatchResult result =
      backend->make_worker(0)->run(design(config, config.controllers[0], *backend, caller.stop()),
                                   batch, Extras::trace, caller.stop());
  const RunRecord again = record_of(config, batch, result, 0);
  const RunRecord& first = stored.records.at(position);
  if (!is_the_same_run(again, first, header)) {
    caller.notice(
        fmt::format("this replay is not bit for bit the stored run, which version {} flew on {} "
                    "{}. Its effort is {} against {}.",
                    header.version, header.backend, header.instruction_set,
                    again.metrics[kControlEffort], first.metrics[kControlEffort]) +
        (flown.law ? " Is it the same law?" : ""));
  }
  if (first.status != 0)
    caller.notice(fmt::format("this run's status is {}.", kStatusNames.at(first.status)));
  return table_of_trace(result.trace, config);
}

}  // namespace koopmc
