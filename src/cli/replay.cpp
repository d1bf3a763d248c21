#include "kernels/outcome.hpp"
#include "src/cli/commands.hpp"
#include "src/design/design.hpp"
#include "src/store/reader.hpp"
#include "src/store/stored_config.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

// The one that flew the campaign, if this machine has it.
std::unique_ptr<Backend> backend_for_replay(const Options& options, const Header& header) {
  BackendOptions wanted = options.backend;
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

// offset-free's estimates come in the units that it is flown in.
double unit_of_column(const ControllerSettings& settings, std::size_t column) {
  if (settings.kind != ControllerKind::offset_free) return 1;
  return settings.columns[column].starts_with('j') ? settings.units.inertia()
                                                   : settings.units.torque;
}

void print_trace(const std::vector<double>& trace, double step,
                 const ControllerSettings& settings) {
  const std::vector<std::string>& columns = settings.columns;
  fmt::print("t,q0,q1,q2,q3,wx,wy,wz,tx,ty,tz,mu,delta_b_norm,qp_iterations");
  for (const std::string& name : columns) {
    if (!name.empty()) fmt::print(",{}", csv_field(name));
  }
  fmt::print("\n");
  for (std::size_t k = 0; k < trace.size() / kernels::kFields<kernels::TraceRow>; ++k) {
    const auto row = record_at<kernels::TraceRow<double>>(trace, k);
    fmt::print("{:.12g},{},{},{},{},{},{}", static_cast<double>(k) * step,
               fmt::join(row.body.attitude.at, ","), fmt::join(row.body.rate.at, ","),
               fmt::join(row.torque.at, ","), row.mu, row.reported[0], row.qp_iterations);
    for (int i = 0; i < std::ssize(columns); ++i) {
      if (!columns[i].empty()) fmt::print(",{}", row.reported[i] * unit_of_column(settings, i));
    }
    fmt::print("\n");
  }
}

}  // namespace

int replay(const Options& options) {
  const std::string& path = options.results.at(0);
  const ResultsReader results(path);
  const Header& header = results.header();
  warn(header.shortfall());
  const std::size_t controller =
      options.controller.empty() ? 0 : results.controller_named(options.controller);
  const FinishedBatch stored = results.page(options.run, 1);
  if (stored.runs.empty() || stored.runs[0] != options.run) {
    reject(
        "{}: there is no run {} in it. It holds {} runs, counted from 0; `koopmc export` lists "
        "them.",
        path, options.run, header.stored_runs);
  }
  const Config config =
      stored_config(header, Json::array({header.config.at("controllers").at(controller)}), path,
                    stored_inputs(header, stored));
  Draw draw = config.nominal;
  config.cases.apply(0, draw);
  Batch batch;
  batch.add(options.run, make_scenario(config, draw));

  const std::unique_ptr<Backend> backend = backend_for_replay(options, header);
  const BatchResult result = backend->make_worker(0)->run(
      design(config, config.controllers[0], *backend), batch, Extras::trace);
  print_trace(result.trace, config.step, config.controllers[0]);
  const RunRecord again = record_of(config, batch, result, 0);
  const RunRecord& first = stored.records.at(controller);
  bool same = again.status == first.status;
  for (int m = 0; m < kMetricCount && first.status == 0; ++m)
    same = same && (!header.has_metric(m) || again.metrics.at(m) == first.metrics.at(m));
  if (!same) {
    warn(
        fmt::format("this replay is not bit for bit the stored run, which version {} flew on {} "
                    "{}. Its effort is {} against {}.",
                    header.version, header.backend, header.instruction_set, again.metrics[2],
                    first.metrics[2]));
  }
  if (first.status != 0)
    warn(fmt::format("this run's status is {}.", kStatusNames.at(first.status)));
  return kDone;
}

}  // namespace koopmc::cli
