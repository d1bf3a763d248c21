// The frequency responses behind a results file's margins.
#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/design/flown_loops.hpp"
#include "src/store/reader.hpp"
#include "src/store/stored_config.hpp"

namespace koopmc {
namespace {

void append_response(std::uint64_t run, const std::vector<ResponsePoint>& response, double step,
                     Table& table) {
  for (int axis = 0; axis < 3; ++axis) {
    double phase = -180;  // it is unwrapped, and starts within half a turn of this
    for (const ResponsePoint& point : response) {
      const Complex loop = open_loop(point.closed[axis]);
      phase += std::remainder(std::arg(loop) * 180 / kernels::kPi - phase, 360);
      table.values.insert(table.values.end(),
                          {static_cast<double>(run), 1.0 * axis, point.angle / step,
                           20 * std::log10(std::abs(loop)), phase});
    }
  }
}

}  // namespace

Table Campaign::open_loops(const std::string& path, const std::vector<std::uint64_t>& runs,
                           const std::string& controller, const CampaignOptions& options) {
  const Caller caller(options);
  const ResultsReader results(path, caller.stop());
  const Header& header = results.header();
  FinishedBatch stored;
  for (const std::uint64_t run : runs) {
    const FinishedBatch one = results.only_run(run);
    stored.inputs.insert(stored.inputs.end(), one.inputs.begin(), one.inputs.end());
  }
  const Config config =
      stored_config(header, controller.empty() ? 0 : results.controller_named(controller), path,
                    stored_inputs(header, stored));
  const ControllerSettings& flown = config.controllers[0];
  if (const std::string reason = why_no_linear_loop(config, flown); !reason.empty())
    reject("{}: '{}' has no linear loop, since {}.", path, flown.name, reason);
  Batch batch;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    Draw draw = config.nominal;
    config.cases.apply(i, draw);
    batch.add(runs[i], make_scenario(config, draw));
  }

  const std::unique_ptr<Backend> backend = make_cpu_backend({});
  Task task = design(config, flown, *backend, caller.stop());
  std::vector<std::vector<ResponsePoint>> responses(runs.size());
  task.appraise = [&](const Task&, const Batch&, BatchResult& result, const StopToken& stop) {
    FlownLoops(config, *backend)
        .analyse_each(task, batch, result, stop, [&](std::size_t i, LoopAnalysis found) {
          responses[i] = std::move(found.response);
        });
  };
  if (!runs.empty()) backend->make_worker(0)->run(task, batch, Extras::none, caller.stop());
  Table table = {{"run", "axis", "frequency", "gain_db", "phase_deg"}};
  for (std::size_t i = 0; i < runs.size(); ++i) {
    if (responses[i].empty())
      caller.notice(fmt::format("run {} failed or has no linear loop.", runs[i]));
    append_response(runs[i], responses[i], config.step, table);
  }
  return table;
}

}  // namespace koopmc
