#include "src/campaign/simulator.hpp"

#include <mutex>

#include "src/campaign/sampler.hpp"
#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/registry/registry.hpp"

namespace koopmc {

Simulator::Simulator(std::unique_ptr<State> state) : state_(std::move(state)) { reset(); }
Simulator::Simulator(Simulator&& other) noexcept = default;
Simulator& Simulator::operator=(Simulator&& other) noexcept = default;
Simulator::~Simulator() = default;

std::size_t Simulator::runs() const { return rates().size() / 3; }
double Simulator::period() const { return state_->runs->period; }
int Simulator::steps() const { return state_->runs->steps; }
int Simulator::steps_done() const { return state_->runs->steps_done; }
const std::vector<double>& Simulator::attitudes() const { return state_->runs->attitudes; }
const std::vector<double>& Simulator::rates() const { return state_->runs->rates; }

void Simulator::reset() { state_->runs->reset(); }

void Simulator::step(std::span<const double> torques) {
  state_->stop.throw_if_requested();
  if (done()) reject("The runs are over, after {} steps. Call reset() to fly them again.", steps());
  if (torques.size() != 3 * runs())
    reject("step takes three torques for each of {} runs, and not {}.", runs(), torques.size());
  state_->runs->step(torques.data());
}

Table Simulator::metrics() const {
  if (!state_->tabulate) reject("A law's metrics are in its campaign's results.");
  if (!done()) {
    reject("The metrics need whole runs, and {} of {} steps are flown. Step until it is done.",
           steps_done(), steps());
  }
  return state_->tabulate(state_->runs->result());
}

OutsideFlight flight_by(const Law& law, const Backend& backend) {
  return [law, make = backend.lockstep_maker(), turn = std::make_shared<std::mutex>()](
             const Task& task, const Batch& batch, Extras extras, const StopToken& stop) {
    const std::lock_guard lock(*turn);  // a law may keep a state
    Simulator simulator(
        std::make_unique<Simulator::State>(Simulator::State{make(task, batch, extras), {}, stop}));
    law(simulator);
    if (!simulator.done())
      reject("A law returned after {} of {} steps.", simulator.steps_done(), simulator.steps());
    return simulator.state().runs->result();
  };
}

Simulator Campaign::simulator(std::size_t count, std::uint64_t first,
                              std::optional<std::uint64_t> seed) {
  constexpr double kMostRuns = 1 << 20;  // some 3 kB each
  check_range("runs", static_cast<double>(count), 1, kMostRuns);
  const std::unique_ptr<Backend> backend = make_cpu_backend(state_->backend);
  const auto config = std::make_shared<Config>(state_->config);
  config->controllers.clear();
  if (seed) config->simulation.seed = *seed;
  if (!state_->simulated) {
    state_->check_nominal_body();
    state_->reviewed(state_->config);
    ControllerSettings settings =
        ControllerReader(config->controller_context()).plain(*builtin_controller("external"));
    settings.law = [](Simulator& /*stepped by the caller*/) {};
    state_->simulated = design(*config, settings, *backend);
  }
  Task task = *state_->simulated;
  task.job.simulation.seed = config->simulation.seed;

  const Sampler sampler(*config);
  const std::vector<int> slots = config->stored_slots();
  Batch batch;
  FinishedBatch rows;
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t run = rows.runs.emplace_back((first + i) % runs());
    const Draw draw = sampler.draw(run);
    batch.add(run, make_scenario(*config, draw));
    append_inputs(slots, draw, rows.inputs);
  }
  auto state = std::make_unique<Simulator::State>();
  state->runs = backend->lockstep_maker()(task, batch, Extras::none);
  state->tabulate = [config, batch = std::move(batch),
                     rows = std::move(rows)](const BatchResult& result) {
    FinishedBatch finished = rows;
    for (std::size_t i = 0; i < rows.runs.size(); ++i)
      finished.records.push_back(record_of(*config, batch, result, i));
    Table table = export_table(known_metrics(), input_columns(*config), {"simulator"});
    append_rows(finished, table);
    return table;
  };
  return Simulator(std::move(state));
}

}  // namespace koopmc
