#include "src/backends/simulator.hpp"

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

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
const std::vector<double>& Simulator::fields() const { return state_->runs->fields; }
const std::vector<double>& Simulator::suns() const { return state_->runs->suns; }
const std::vector<double>& Simulator::sunlit() const { return state_->runs->sunlit; }
const std::vector<double>& Simulator::detumbling() const { return state_->runs->detumbling; }

const LawParameters& Simulator::parameters() const { return state_->parameters; }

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

OutsideFlight flight_by(const Law& law, const LawParameters& parameters, const Backend& backend) {
  return [law, parameters, make = backend.lockstep_maker(), turn = std::make_shared<std::mutex>()](
             const Task& task, const Batch& batch, Extras extras, const StopToken& stop) {
    const std::lock_guard lock(*turn);  // a law may keep a state
    auto state = std::make_unique<Simulator::State>();
    state->runs = make(task, batch, extras);
    state->stop = stop;
    state->parameters = parameters;
    Simulator simulator(std::move(state));
    law(simulator);
    if (!simulator.done())
      reject("A law returned after {} of {} steps.", simulator.steps_done(), simulator.steps());
    return simulator.state().runs->result();
  };
}

}  // namespace koopmc
