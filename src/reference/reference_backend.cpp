// The method written out with Eigen, one run at a time. It shares no control mathematics with
// kernels/, only records and the random words.
#include "src/reference/reference_backend.hpp"

#include <bit>

#include "src/backends/cpu/processor.hpp"
#include "src/reference/controller.hpp"
#include "src/reference/metrics/trajectory.hpp"
#include "src/reference/plant/plant.hpp"
#include "src/reference/stages.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace reference {
namespace {

template <class Record>
void append_record(const Record& record, std::vector<double>& values) {
  const auto fields = std::bit_cast<std::array<double, sizeof(Record) / sizeof(double)>>(record);
  values.insert(values.end(), fields.begin(), fields.end());
}

kernels::RunStatus judge(const kernels::Job<double>& job, const Sample& sample) {
  const double turn = sample.state.rate.norm() * job.constants.step / job.simulation.substeps;
  if (!(turn < kernels::kPi) || !sample.state.attitude.allFinite())
    return kernels::RunStatus::diverged;
  if (!sample.decision.solved) return kernels::RunStatus::qp_failed;
  return sample.decision.torque.allFinite() ? kernels::RunStatus::ok : kernels::RunStatus::diverged;
}

kernels::TraceRow<double> trace_row(const Sample& sample, const Vector& reported) {
  kernels::TraceRow<double> row = {
      to_record(sample.state), kernels::load<3, double>(sample.decision.torque.data()),
      sample.decision.mu,      static_cast<double>(sample.decision.iterations),
      to_record(sample.error), {},
      sample.readings.shown,   {}};
  std::copy(reported.begin(), reported.end(), row.reported.at);
  std::ranges::copy(sample.readings.wheels, row.wheels.at);
  return row;
}

// Sense, guide, manage and control. `lead` counts the steps before the controller's first.
Sample decide(const kernels::Job<double>& job, int step, Plant& plant, Controller& controller,
              int& lead) {
  const Course course = plant.guidance().course(step);
  Sample sample = {
      plant.state(),       course.error_of(plant.state()),   {}, plant.torque_limits(step),
      plant.measure(step), plant.guidance().changes_at(step)};
  Readings& readings = sample.readings;
  const State& measured = readings.measured;
  const Vector3d granted = plant.manage(step, readings);
  Vector3d& torque = sample.decision.torque;
  if (plant.is_detumbling()) {
    ++lead;
  } else {
    Vector3d feedforward = Vector3d::Zero();
    if (job.simulation.fidelity == kernels::Fidelity::equipped && !job.controller.passive) {
      feedforward = course.feedforward(measured, to_eigen(job.constants.inertia)) +
                    measured.rate.cross(readings.wheel_momentum) - granted;
    }
    if (sample.new_goal && step > lead)
      controller.change_goal(plant.guidance().jump(step, measured));
    const Vector3d& limits = sample.limits;
    kernels::Ambience<double> ambience = readings.sky.ambience();
    ambience.field = to_record(readings.field);
    sample.decision = controller.step(
        course.error_of(measured), {limits.minCoeff(), -limits - feedforward, limits - feedforward,
                                    readings.withheld, readings.wheel_momentum, ambience, lead});
    if (!job.simulation.legacy && !torque.allFinite()) torque.setConstant(NAN);
    torque += feedforward;
  }
  torque = plant.allocate(step, torque, readings, sample.aside);
  return sample;
}

class ReferenceWorker : public Worker {
 public:
  std::pair<std::size_t, std::size_t> batch_limits(const Task& /*task*/) override {
    return {1, 1024};
  }

  BatchResult execute(const Task& task, const Batch& batch, Extras extras,
                      const StopToken& stop) override {
    BatchResult result;
    for (std::size_t i = 0; i < batch.runs.size(); ++i) {
      if (task.program.is_stage) {
        const std::vector<double> output = run_stage(task, batch.runs[i], batch.at(i).values);
        result.outputs.insert(result.outputs.end(), output.begin(), output.end());
      } else {
        fly(task, batch.at(i), batch.runs[i],
            i > 0 && extras == Extras::trace ? Extras::none : extras, stop, result);
        batch.pass_on(result.trace);
      }
    }
    result.bands = histogram_.sparse();
    histogram_.clear();
    return result;
  }

 private:
  void fly(const Task& task, const RunInputs& inputs, std::uint64_t run, Extras extras,
           const StopToken& stop, BatchResult& result) {
    const kernels::Job<double>& job = task.job;

    Plant plant(task, inputs, run);
    const std::unique_ptr<Controller> controller = make_controller(task);
    std::vector<Sample> samples;
    int lead = 0;
    kernels::RunStatus status = kernels::RunStatus::ok;
    for (int step = 0; step < job.simulation.steps; ++step) {
      stop.throw_if_requested();
      const State lost = {Vector4d::Constant(NAN), Vector3d::Constant(NAN)};
      Sample sample = {lost, lost, {Vector3d::Constant(NAN)}, Vector3d::Zero(), {lost}};
      const std::vector<double> torque_states = plant.traced_states();
      if (status == kernels::RunStatus::ok) {
        sample = decide(job, step, plant, *controller, lead);
        status = judge(job, sample);
        for (const State& state : plant.advance(step, sample.decision.torque)) {
          const double later = job.constants.step * static_cast<double>(sample.between.size() + 1) /
                               job.simulation.substeps;
          sample.between.push_back(
              {state.rate, plant.guidance().course(step, later).error_of(state).attitude});
        }
      }
      sample.totals = plant.totals();
      samples.push_back(sample);
      if (extras == Extras::trace) {
        std::vector<double> law_states = controller->traced_states();
        if (lead > step) std::ranges::fill(law_states, 0);
        append_record(trace_row(sample, lead > step ? Vector() : controller->report()),
                      result.trace);
        for (const std::vector<double>& states : {law_states, torque_states})
          result.trace.insert(result.trace.end(), states.begin(), states.end());
      }
      if (extras == Extras::bands && step % job.simulation.band_stride == 0) {
        std::uint32_t series = kernels::kBandSignals * (step / job.simulation.band_stride);
        for (const double signal : {sample.error.attitude.tail<3>().norm(),
                                    sample.error.rate.norm() * job.constants.rate_unit,
                                    sample.decision.torque.norm() * job.constants.torque_unit}) {
          histogram_.add(band_key(
              series++, status == kernels::RunStatus::ok ? static_cast<float>(signal) : NAN));
        }
      }
    }
    result.outputs.push_back(static_cast<int>(status));
    for (const double value : measure_trajectory(task, samples)) result.outputs.push_back(value);
  }

  BandHistogram histogram_;
};

class ReferenceBackend : public Backend {
 public:
  explicit ReferenceBackend(int threads) : threads_(threads) {}

  std::string name() const override { return "reference"; }
  std::string hardware() const override { return processor_name(); }
  int worker_count() const override { return threads_; }
  std::unique_ptr<Worker> make_worker(int /*index*/) const override {
    return std::make_unique<ReferenceWorker>();
  }

 private:
  int threads_;
};

}  // namespace
}  // namespace reference

std::unique_ptr<Backend> make_reference_backend(const BackendOptions& options) {
  if (options.precision != Precision::f64) {
    reject("The reference back end runs in f64 only. Leave out --precision, or use --backend cpu.");
  }
  return std::make_unique<reference::ReferenceBackend>(thread_count(options));
}

}  // namespace koopmc
