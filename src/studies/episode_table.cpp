#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/controller_reader.hpp"
#include "src/model/scenario.hpp"
#include "src/studies/excitation.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// Apart from the episodes that `predict` holds out, and from those of any fit.
constexpr std::uint64_t kFirstLogged = 2 * kFirstHeldOut;

// The inputs of that trajectory of the set, whichever it is at the time.
ControllerSettings random_torques(const Config& config, const TrainingSet& set,
                                  const std::uint64_t& trajectory) {
  ControllerSettings settings =
      ControllerReader(config).plain(*config.registry->builtin_controller("external"));
  settings.shape.passive = true;
  settings.law = [&](Simulator& simulator) {
    while (!simulator.done())
      simulator.step((set.torque * set.input(trajectory, simulator.steps_done())).at);
  };
  return settings;
}

// Returns whether the run stayed finite.
bool append_episode(std::uint64_t episode, const std::vector<kernels::TraceRow<double>>& rows,
                    double period, Table& table) {
  for (int k = 0; const kernels::TraceRow<double>& row : rows) {
    if (!std::isfinite(norm(row.body.attitude) + norm(row.body.rate) + norm(row.torque)))
      return false;
    std::vector<double>& values = table.values;
    values.push_back(static_cast<double>(episode));
    values.push_back(parse_number(fmt::format("{:.12g}", k++ * period)).value());
    values.insert(values.end(), row.body.attitude.at, row.body.attitude.at + 4);
    values.insert(values.end(), row.body.rate.at, row.body.rate.at + 3);
    values.insert(values.end(), row.torque.at, row.torque.at + 3);
  }
  return true;
}

}  // namespace

Table Campaign::episodes(const EpisodeOptions& options) const {
  const Config& config = state_->config;
  const bool is_random = options.controller.empty();
  const TrainingSet set = default_excitation(config, options.rate);
  if (!is_random && options.rate > 0)
    reject(
        "rate: under a controller the runs start as the campaign says. Set `initial.rate` "
        "instead.");
  const std::uint64_t count =
      options.count > 0 ? options.count : (is_random ? set.trajectories : runs());
  check_range("steps", options.steps, 0, limits::kSteps);
  const int length =
      options.steps > 0 ? options.steps + 1 : (is_random ? set.steps + 1 : config.simulation.steps);
  if (static_cast<double>(count) * length > limits::kLogRows) {
    reject("{} episodes of {} rows pass the limit of {} rows. Ask for fewer `runs` or `steps`.",
           count, length, limits::kLogRows);
  }
  state_->check_nominal_body();
  if (!is_random) state_->reviewed(config);

  std::uint64_t trajectory = 0;
  const std::unique_ptr<Backend> backend = make_cpu_backend({});
  Task task = design(
      config,
      is_random ? random_torques(config, set, trajectory) : config.controller(options.controller),
      *backend, state_->stop());
  task.job.simulation.steps = length;
  const std::unique_ptr<Worker> worker = backend->make_worker(0);
  const Sampler sampler(config);
  Table table = {split(kLogColumns, ',')};
  std::uint64_t failed = 0;
  for (std::uint64_t episode = 0; episode < count; ++episode) {
    RunInputs inputs = make_scenario(
        config, sampler.draw(config.sampling == Sampling::lhs ? episode % runs() : episode));
    trajectory = kFirstLogged + episode;
    if (is_random && is_physical(inputs.body())) inputs.body().initial = set.start(trajectory);
    Batch batch;
    batch.add(episode, inputs);
    const BatchResult flown = worker->run(task, batch, Extras::trace, state_->stop());
    failed += append_episode(episode, rows_of(task, flown.trace), config.step, table) ? 0 : 1;
  }
  if (failed > 0) {
    Warnings warnings;
    add_warning(warnings, "episodes",
                fmt::format("{} of {} runs failed, and end where they did.", failed, count));
    state_->warn(warnings);
  }
  return table;
}

}  // namespace koopmc
