#include "src/backends/simulator.hpp"

#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/controller_reader.hpp"

namespace koopmc {

namespace {

constexpr double kMostSimulatedRuns = 1 << 20;  // some 3 kB each

}  // namespace

Simulator Campaign::simulator(std::size_t count, std::uint64_t first,
                              std::optional<std::uint64_t> seed) {
  check_range("runs", static_cast<double>(count), 1, kMostSimulatedRuns);
  std::vector<std::uint64_t> chosen(count);
  for (std::size_t i = 0; i < count; ++i) chosen[i] = (first + i) % runs();
  return simulator_of(chosen, seed);
}

Simulator Campaign::simulator_of(const std::vector<std::uint64_t>& runs,
                                 std::optional<std::uint64_t> seed) {
  check_range("runs", static_cast<double>(runs.size()), 1, kMostSimulatedRuns);
  const std::uint64_t last = std::ranges::max(runs);
  const std::uint64_t count =
      state_->config.sampling == Sampling::lhs ? this->runs() : limits::kRuns;
  if (last >= count)
    reject("{}: there is no run {}. It can have {}, counted from 0.", state_->origin, last, count);
  if (state_->backend.precision == Precision::mixed)
    reject("precision: `mixed` flies a controller in f32, and a Simulator has none. Use f64.");
  const std::unique_ptr<Backend> backend = make_cpu_backend(state_->backend);
  const auto config = std::make_shared<Config>(state_->config);
  config->controllers.clear();
  if (seed) config->simulation.seed = *seed;
  if (!state_->simulated) {
    state_->check_nominal_body();
    state_->reviewed(state_->config);
    ControllerSettings settings =
        ControllerReader(*config).plain(*config->registry->builtin_controller("external"));
    settings.law = [](Simulator& /*stepped by the caller*/) {};
    settings.shape.passive =
        std::ranges::all_of(state_->config.controllers,
                            [](const ControllerSettings& one) { return one.shape.passive; });
    state_->simulated = design(*config, settings, *backend);
  }
  Task task = *state_->simulated;
  task.job.simulation.seed = config->simulation.seed;

  const Sampler sampler(*config);
  const std::vector<int> slots = config->stored_slots();
  Batch batch;
  FinishedBatch rows;
  rows.runs = runs;
  for (const std::uint64_t run : runs) {
    const Draw draw = sampler.draw(run);
    batch.add(run, make_scenario(*config, draw));
    append_inputs(*config, slots, draw, rows.inputs);
  }
  auto state = std::make_unique<Simulator::State>();
  state->runs = backend->lockstep_maker()(task, batch, Extras::none);
  state->tabulate = [config, batch = std::move(batch),
                     rows = std::move(rows)](const BatchResult& result) {
    FinishedBatch finished = rows;
    for (std::size_t i = 0; i < rows.runs.size(); ++i)
      finished.records.push_back(record_of(*config, batch, result, i));
    Table table =
        export_table(config->registry->known_metrics(), input_columns(*config), {"simulator"});
    append_rows(finished, table);
    return table;
  };
  return Simulator(std::move(state));
}

}  // namespace koopmc
