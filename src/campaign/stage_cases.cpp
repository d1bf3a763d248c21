#include "src/campaign/stage_cases.hpp"

#include "kernels/stages.hpp"
#include "src/campaign/sampler.hpp"
#include "src/campaign/scenario.hpp"
#include "src/design/design.hpp"

namespace koopmc {
namespace {

// N m, whatever the torque limit. Beside small torques the sparsity term cancels the misfit's
// gradient, and Adam then magnifies the rounding in what is left.
constexpr double kSampleTorque = 20;

void add_values(StageCase& stage, std::uint64_t run, const std::vector<double>& values) {
  stage.batch.runs.push_back(run);
  stage.batch.inputs.insert(stage.batch.inputs.end(), values.begin(), values.end());
}

// The output of one pass over the stage's newest input.
std::vector<double> latest_output(Worker& worker, const StageCase& stage) {
  Task once = stage.task;
  once.job.simulation.steps = 1;
  const auto width =
      static_cast<std::ptrdiff_t>(stage.batch.inputs.size() / stage.batch.runs.size());
  return worker
      .run(once, {{0}, {stage.batch.inputs.end() - width, stage.batch.inputs.end()}}, Extras::none)
      .outputs;
}

// output is a QpOutcome and then x; limits are FlatLimits.
void hint_active_set(const std::vector<double>& output, std::vector<double>::iterator limits) {
  for (auto x = output.begin() + 2; x != output.end(); ++x, limits += 3)
    limits[2] = *x == limits[0] ? -1 : (*x == limits[1] ? 1 : 0);
}

}  // namespace

std::vector<StageCase> stage_cases(const Config& config, std::size_t runs, int steps, bool warm) {
  const std::unique_ptr<Backend> reference = make_reference_backend({});
  const std::unique_ptr<Worker> worker = reference->make_worker(0);
  ControllerSettings settings = config.controllers.at(0);
  settings.units = config.scale.units;
  if (settings.kind != ControllerKind::pakmpc) {
    settings.kind = ControllerKind::pakmpc;
    settings.shape.law = kernels::AdaptationLaw::adam;
    settings.shape.window = 10;
  }
  Task task = design(config, settings, *reference);
  const Units units = std::exchange(task.units, {});  // the stages are checked in those
  task.job.simulation.steps = steps;
  task.job.simulation.harsh = false;
  const int variables = task.job.controller.variables = 3 * settings.shape.horizon + 1;
  const auto stage = [&](const char* name, BuiltinProgram program) {
    task.program = builtin_program(program);
    return StageCase{name, task, {}};
  };
  StageCase plant = stage("plant", BuiltinProgram::plant);
  StageCase sensors = stage("sensors", BuiltinProgram::sensors);
  StageCase lifting = stage("lifting", BuiltinProgram::lifting);
  StageCase adaptation = stage("adaptation", BuiltinProgram::adaptation);
  StageCase condensing = stage("condensing", BuiltinProgram::condensing);
  StageCase qp = stage("qp", BuiltinProgram::box_qp);
  StageCase planning = stage("planning", BuiltinProgram::planning);
  qp.diagnostic_field = planning.diagnostic_field = 1;
  condensing.dense = qp.dense = true;

  const Sampler sampler(config);
  const int rows = kernels::lifted_size<double>(task.job);
  for (std::uint64_t run = 0; run < runs; ++run) {
    std::uint32_t position = 0;
    const auto noise = [&] {
      return 2 * random_unit(config.simulation.seed, run, kernels::kTrainingStream, position++) - 1;
    };
    const kernels::Scenario<double> scenario =
        in_units(make_scenario(config, sampler.draw(run)), units);
    plant.batch.add(run, scenario);
    for (int axis = 0; axis < 3; ++axis) plant.batch.inputs.push_back(noise());
    sensors.batch.add(run, scenario);
    lifting.batch.add(run, scenario.initial);

    std::vector<double> samples(
        static_cast<std::size_t>(kernels::AdaptationStage<double>::kSamples) * (3 + rows));
    for (std::size_t i = 0; i < samples.size(); ++i)
      samples[i] = (i % (3 + rows) < 3 ? kSampleTorque : 1e-3) * noise();
    add_values(adaptation, run, samples);

    std::vector<double> model = latest_output(*worker, lifting);
    for (int i = 0; i < rows; ++i) model.push_back(noise() / std::sqrt(rows));
    add_values(condensing, run, model);

    std::vector<double> problem = latest_output(*worker, condensing);
    // Bounds of all widths, so that the runs range from saturated to free.
    const double limit = scenario.torque_limit * std::exp2(2 + 2 * noise());
    for (int i = 1; i < variables; ++i) problem.insert(problem.end(), {-limit, limit, 0});
    problem.insert(problem.end(), {0, 1e-3, 0});
    add_values(qp, run, problem);
    const auto limits = qp.batch.inputs.end() - std::ptrdiff_t{3} * variables;
    if (warm) hint_active_set(latest_output(*worker, qp), limits);
    model.insert(model.end(), limits, qp.batch.inputs.end());
    add_values(planning, run, model);
  }
  return {plant, sensors, lifting, adaptation, planning, condensing, qp};
}

}  // namespace koopmc
