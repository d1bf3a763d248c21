#include "src/model/scenario.hpp"

#include "src/support/errors.hpp"

namespace koopmc {

Draw with_inertia_times(Draw draw, double factor) {
  for (int axis = 0; axis < 3; ++axis) draw[slot::inertia_scale + axis] *= factor;
  return draw;
}

Mass mass_of(const Config& config, const Draw& draw) {
  Mass mass;
  for (const Component* component : config.components) component->add_mass(config, draw, mass);
  return mass;
}

RunInputs make_scenario(const Config& config, const Draw& draw) {
  const Mass mass = mass_of(config, draw);
  const kernels::SimulationShape& simulation = config.simulation;
  const int size = simulation.places[kernels::kMaxEquipment] +
                   simulation.goals * kernels::kFields<kernels::Goal> + config.traced_keys();
  RunInputs run = {std::vector<double>(size), simulation.places};
  bool physical = true;
  for (const Component* component : config.components)
    physical = component->fill(config, draw, mass, run) && physical;
  if (!physical) run.body().initial.rate[0] = NAN;
  return run;
}

std::function<RunInputs(RunInputs)> conversion_to(const Units& units, const Config& config) {
  return [units, owner = config.registry, components = config.components,
          places = config.simulation.places, traced_keys = config.traced_keys()](RunInputs run) {
    const std::vector<double> kept(run.values.end() - traced_keys, run.values.end());
    run.values.resize(run.values.size() - traced_keys);
    run.places = places;
    for (const Component* component : components) component->convert(units, run);
    run.values.insert(run.values.end(), kept.begin(), kept.end());
    return run;
  };
}

bool is_physical(const kernels::Scenario<double>& scenario) {
  return !std::isnan(scenario.initial.rate[0]);
}

RunRecord record_of(const Config& config, const Batch& batch, const BatchResult& result,
                    std::size_t index) {
  const std::vector<MetricColumn>& columns = config.columns();
  const Registry& registry = *config.registry;
  if (result.outputs.size() != batch.runs.size() * registry.output_count)
    fail("A controller was built without this command's metrics. Add both to one CMake target.");
  const double* output = &result.outputs.at(index * registry.output_count);
  const auto scenario = taken<kernels::Scenario<double>>(&batch.inputs.at(index * batch.width()));
  RunRecord record = {is_physical(scenario) ? static_cast<int>(*output)
                                            : static_cast<int>(kernels::RunStatus::invalid_body),
                      0, std::vector<double>(columns.size(), NAN),
                      static_cast<int>(registry.outputs.size())};
  if (record.status != 0) return record;
  record.settled = output[registry.outputs[kSettlingTime]] < config.simulation.steps ? 1 : 0;
  for (int m = 0; m < record.first_margin; ++m) {
    const auto in_si = columns[m].in_si;
    const double value = output[registry.outputs[m]];
    record.metrics[m] = in_si != nullptr ? in_si(value, config, result.units) : value;
  }
  if (!result.margins.empty())
    std::copy_n(&result.margins.at(index * std::tuple_size_v<MarginValues>),
                columns.size() - record.first_margin, record.metrics.begin() + record.first_margin);
  return record;
}

}  // namespace koopmc
