#include "src/studies/stage_cases.hpp"

#include "kernels/qp_stages.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/model/scenario.hpp"
#include "src/reference/reference_backend.hpp"

namespace koopmc {
namespace {

// N m, whatever the torque limit. Beside small torques the sparsity term cancels the misfit's
// gradient, and Adam then magnifies the rounding in what is left.
constexpr double kSampleTorque = 20;

// The output of one pass over the stage's newest input.
std::vector<double> latest_output(Worker& worker, const StageCase& stage) {
  Task once = stage.task;
  once.job.simulation.steps = 1;
  return worker.run(once, stage.batch.only(stage.batch.runs.size() - 1), Extras::none).outputs;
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
  if (settings.unit != config.registry->builtin_controller("pakmpc")) {
    settings.values["adaptation.law"] = "adam";
    settings.values["adaptation.window"] = 10;
  }
  settings.unit = config.registry->builtin_controller("pakmpc");
  Task task = design(config, settings, *reference);
  task.units = {};  // the stages are checked in the controller's
  task.traced = {};
  task.appraise = {};
  task.job.simulation.steps = steps;
  task.job.simulation.fidelity = kernels::Fidelity::basic;
  task.job.simulation.goals = 0;
  task.job.simulation.detumbles = false;
  // The stages have the built-in components alone, and no equipment.
  Offsets builtin;
  for (const auto& component : config.registry->components) {
    if (component->is_builtin() && !component->is_equipment()) builtin = component->end();
  }
  task.job.simulation.fitted &= builtin.bit - 1;
  const int variables = 3 * settings.shape.horizon + 1;
  const auto stage = [&](const char* name, StageProgram program) {
    task.program = stage_program(program);
    return StageCase{name, task, {}};
  };
  StageCase plant = stage("plant", StageProgram::plant);
  StageCase sensors = stage("sensors", StageProgram::sensors);
  StageCase lifting = stage("lifting", StageProgram::lifting);
  StageCase adaptation = stage("adaptation", StageProgram::adaptation);
  StageCase condensing = stage("condensing", StageProgram::condensing);
  StageCase qp = stage("qp", StageProgram::box_qp);
  StageCase planning = stage("planning", StageProgram::planning);
  put(kernels::QpShape{variables, 0}, qp.task.job.own.shapes);
  qp.diagnostic_field = planning.diagnostic_field = 1;
  condensing.dense = qp.dense = true;

  const Sampler sampler(config);
  const int rows = kernels::lifted_size<double>(task.job);
  for (std::uint64_t run = 0; run < runs; ++run) {
    std::uint32_t position = 0;
    const auto noise = [&] {
      return 2 * random_unit(config.simulation.seed, run, kernels::kTrainingStream, position++) - 1;
    };
    RunInputs inputs = task.in_units(make_scenario(config, sampler.draw(run)));
    inputs.values.resize(builtin.input);
    plant.batch.add(run, inputs);
    for (int axis = 0; axis < 3; ++axis) plant.batch.inputs.push_back(noise());
    sensors.batch.add(run, inputs);
    lifting.batch.add(run,
                      std::vector(inputs.values.begin(),
                                  inputs.values.begin() + kernels::kFields<kernels::BodyState>));

    std::vector<double> samples(
        static_cast<std::size_t>(kernels::AdaptationStage<double>::kSamples) * (3 + rows));
    for (std::size_t i = 0; i < samples.size(); ++i)
      samples[i] = (i % (3 + rows) < 3 ? kSampleTorque : 1e-3) * noise();
    adaptation.batch.add(run, samples);

    std::vector<double> model = latest_output(*worker, lifting);
    for (int i = 0; i < rows; ++i) model.push_back(noise() / std::sqrt(rows));
    condensing.batch.add(run, model);

    std::vector<double> problem = latest_output(*worker, condensing);
    // Bounds of all widths, so that the runs range from saturated to free.
    const double limit = inputs.body().torque_limit * std::exp2(2 + 2 * noise());
    for (int i = 1; i < variables; ++i) problem.insert(problem.end(), {-limit, limit, 0});
    problem.insert(problem.end(), {0, 1e-3, 0});
    qp.batch.add(run, problem);
    const auto limits = qp.batch.inputs.end() - std::ptrdiff_t{3} * variables;
    if (warm) hint_active_set(latest_output(*worker, qp), limits);
    model.insert(model.end(), limits, qp.batch.inputs.end());
    planning.batch.add(run, model);
  }
  return {plant, sensors, lifting, adaptation, planning, condensing, qp};
}

}  // namespace koopmc
