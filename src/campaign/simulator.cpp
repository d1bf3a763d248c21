#include "src/campaign/simulator.hpp"

#include "src/campaign/sampler.hpp"
#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/registry/registry.hpp"

namespace koopmc {

namespace {

constexpr double kMostSimulatedRuns = 1 << 20;  // some 3 kB each

std::unique_lock<std::mutex> sole_use(std::mutex& in_use) {
  std::unique_lock lock(in_use, std::try_to_lock);
  if (!lock) fail("Two threads use one Simulator at once. Give each its own.");
  return lock;
}

}  // namespace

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

const std::vector<double>& Simulator::withheld() const { return state_->runs->withheld; }

void Simulator::reset() {
  const auto lock = sole_use(state_->in_use);
  state_->runs->reset();
}

void Simulator::step(std::span<const double> torques) {
  const auto lock = sole_use(state_->in_use);
  state_->stop.throw_if_requested();
  if (done()) reject("The runs are over, after {} steps. Call reset() to fly them again.", steps());
  if (torques.size() != 3 * runs())
    reject("step takes three torques for each of {} runs, and not {}.", runs(), torques.size());
  state_->runs->step(torques.data());
}

Table Simulator::metrics() const {
  const auto lock = sole_use(state_->in_use);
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
    auto state = std::make_unique<Simulator::State>();
    state->runs = make(task, batch, extras);
    state->stop = stop;
    Simulator simulator(std::move(state));
    law(simulator);
    if (!simulator.done())
      reject("A law returned after {} of {} steps.", simulator.steps_done(), simulator.steps());
    return simulator.state().runs->result();
  };
}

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
