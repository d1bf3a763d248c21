#include "src/flight/onboard.hpp"

#include "src/model/scenario.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

constexpr int kEndlessSteps = 1 << 30;  // what a campaign does "never" comes after its last step

struct Failure {
  const char* section;
  const char* key;
  int first;  // see Revision
  int count;
};

std::vector<Failure> possible_failures(const Config& config) {
  std::vector<Failure> all;
  if (config.has("wheels"))
    all.push_back(
        {"wheels", "wheel", 0, static_cast<int>(config.resolved.at("wheels").at("axes").size())});
  if (config.has("thrusters.positions"))
    all.push_back({"thrusters", "thruster", kernels::kMaxWheels, config.simulation.thrusters});
  return all;
}

Draw with_failure(const Config& config, Draw draw, const Failure& kind, int index) {
  draw.at(config.keys().slot_of(fmt::format("{}.failure.{}", kind.section, kind.key))) = index;
  draw.at(config.keys().slot_of(fmt::format("{}.failure.time", kind.section))) = 0;
  return draw;
}

std::vector<double> repacked(const Config& config, const std::vector<const Component*>& parts,
                             const RunInputs& run) {
  const kernels::Places& places = config.simulation.places;
  std::vector<double> kept;
  const auto keep = [&](int first, int end) {
    kept.insert(kept.end(), run.values.begin() + first, run.values.begin() + end);
  };
  keep(0, kernels::kFields<kernels::Scenario>);
  for (const Component* part : parts) {
    keep(part->start().input, part->end().input);
    keep(places[part->start().equipment], places[part->end().equipment]);
  }
  const int goals = places[kernels::kMaxEquipment];
  keep(goals, goals + config.simulation.goals * kernels::kFields<kernels::Goal>);
  return kept;
}

}  // namespace

Onboard::Onboard(const Config& config, const Task& task) : job(task.whole_job()) {
  for (const Component* part : config.components) {
    if (config.is_equipped() && part->has_flight() && (config.simulation.fitted & part->bit()) != 0)
      parts.push_back(part);
  }
  kernels::SimulationShape& simulation = job.simulation;
  simulation.steps = kEndlessSteps;
  simulation.fitted = (std::uint64_t{1} << parts.size()) - 1;
  job.plant = {};
  int* shapes = job.plant.shapes;
  int* place = simulation.places.at;
  int end = kernels::kFields<kernels::Scenario>;
  for (const Component* part : parts) {
    shapes = std::copy(config.plant.shapes + part->start().shape,
                       config.plant.shapes + part->end().shape, shapes);
    if (part->is_equipment()) *place++ = end;
    end += part->input_count(config);
  }
  std::fill(place, std::end(simulation.places.at), end);

  Config endless = config;
  endless.simulation.steps = kEndlessSteps;
  Draw sound = config.nominal;
  for (const Failure& kind : possible_failures(config))
    sound = with_failure(config, sound, kind, -1);
  craft = make_scenario(endless, sound);
  inputs = repacked(config, parts, task.in_units(craft));
  for (const Failure& kind : possible_failures(config)) {
    if (!config.resolved.at(kind.section).value("failure", Json::object()).value("known", false))
      continue;
    for (int index = 0; index < kind.count; ++index) {
      const RunInputs failed = make_scenario(endless, with_failure(config, sound, kind, index));
      if (!is_physical(failed.body())) continue;
      const std::vector<double> revised = repacked(config, parts, task.in_units(failed));
      for (int i = 0; i < std::ssize(inputs); ++i) {
        if (revised[i] != inputs[i]) revisions.push_back({kind.first + index, i, revised[i]});
      }
    }
  }
}

Warnings fixed_keys(const Config& config, const Onboard& onboard) {
  Warnings warnings;
  for (const Component* part : onboard.parts) {
    for (const std::string& known : part->known_keys()) {
      const bool varies = std::ranges::any_of(config.keys().all(), [&](const PhysicalKey& key) {
        return (key.path() == known || key.section == known) && config.varies(key);
      });
      if (!varies || std::ranges::count(warnings, known, &Warning::key) > 0) continue;
      add_warning(warnings, known,
                  "in the campaign the flight software knows each draw of this, and the export has "
                  "its median. So the two will not fly alike.");
    }
  }
  return warnings;
}

}  // namespace koopmc
