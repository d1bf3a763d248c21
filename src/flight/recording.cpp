#include "src/flight/recording.hpp"

#include "kernels/qp/rate_limiter.hpp"
#include "src/backends/cpu/piloted_pack.hpp"

namespace koopmc {
namespace {

constexpr int kRecordedSteps = 100;

template <class Scalar>
RecordedFlight record(const Task& task, RunInputs craft, double angle,
                      const kernels::Vec3<double>& rate) {
  PilotedPack<Scalar> pack(task, choose_isa(), Extras::none);
  koopmc_input in = {};
  const auto start = [&] {
    Batch batch;
    batch.add(0, task.in_units(craft));
    pack.start(batch, 0);
    pack.read(0, in);
  };
  start();  // to learn where the goal is
  const kernels::Vec3<double> turn = angle * kernels::Vec3<double>{0.48, -0.6, 0.64};
  craft.body().initial = {product(kernels::load<4, double>(in.goal_attitude), rotation_by(turn)),
                          rate};
  RecordedFlight flight;
  for (start(); !pack.is_done() && pack.step() < kRecordedSteps;) {
    RecordedStep step = {in, {}};
    pack.advance();
    pack.read(0, step.out);
    pack.read(0, in);
    if (!std::isfinite(in.w[0])) break;
    flight.push_back(step);
  }
  return flight;
}

template <class Scalar>
kernels::BufferSizes memory_of(const Task& task) {
  const PackMachine<Scalar> machine(task, choose_isa(), CpuProgram::flight_alone);
  // A pack's lanes take turns in the rate limiter's scratch, so one run needs more than its share.
  kernels::Workspace<Scalar> counter;
  [[maybe_unused]] const kernels::RateLimiter<Scalar> counted(machine.job, counter);
  kernels::BufferSizes sizes = machine.sizes;
  sizes.scratch += counter.scratch_size();
  return sizes;
}

}  // namespace

std::vector<RecordedFlight> record_flights(Task task, const RunInputs& craft,
                                           const kernels::Vec3<double>& rate, Precision precision) {
  task.job.simulation.pilot = kernels::Pilot::recorded;
  const auto fly = precision == Precision::f32 ? record<float> : record<double>;
  std::vector<RecordedFlight> flights = {fly(task, craft, 1, rate), fly(task, craft, 0.01, {})};
  for (RecordedStep& step : flights[1]) std::ranges::fill(step.in.goal_attitude, 0);
  return flights;
}

kernels::BufferSizes flight_memory(Task task, Precision precision) {
  task.job.simulation.detumbles = false;  // only lanes of different ages need a second state
  return precision == Precision::f32 ? memory_of<float>(task) : memory_of<double>(task);
}

}  // namespace koopmc
