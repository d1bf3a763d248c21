#include "src/load/plant_reader.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "src/plant/user_torque.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

void read_cases(Section& root, Config& config) {
  const std::optional<Field> field = root.find("cases");
  if (!field || config.cases.rows() > 0) return;
  const std::filesystem::path path = field->file();
  Cases& cases = config.cases;
  const Registry& registry = *config.registry;
  const auto angle = [&](const Draw& draw) { return initial_angle_in_degrees(config, draw); };
  cases = parse_cases(read_text_file(path, limits::kCasesBytes), path,
                      {registry.keys, names_of(registry.known_metrics()), config.nominal, angle,
                       config.simulation.legacy},
                      config.warnings);
  root.resolved["cases"] = field->text();
  const auto sets_any = [&](int first, int end) {
    return std::any_of(cases.slots.begin(), cases.slots.end(),
                       [&](int s) { return s >= first && s < end; });
  };
  for (const Factor& factor : config.factors) {
    if (sets_any(factor.slot, factor.slot + factor.width)) {
      field->refuse(fmt::format("{} is both a column of the cases and a distribution. Keep one.",
                                factor.name));
    }
  }
  if (sets_any(slot::euler, slot::axis)) config.attitude_form = AttitudeForm::euler;
  if (sets_any(slot::axis, slot::angle + 1)) config.attitude_form = AttitudeForm::axis_angle;
  if (sets_any(slot::attitude, slot::rate)) config.attitude_form = AttitudeForm::quaternion;
}

void refuse_unknown_torques(Section& root, const Config& config) {
  const std::optional<Field> torques = root.find("torques");
  if (!torques) return;
  Section section(*torques);
  const std::vector<std::string> names = torque_names(config);
  for (const std::string& name : names) section.find(name);
  if (names.empty() && torques->size() > 0) {
    section.refuse(torques->node.children[0].key,
                   "this command has no user's torque. Name its Python file under `plugins`, or "
                   "use the command that was built with it.");
  }
  section.finish();
}

void choose_components(Section& root, Config& config) {
  for (const auto& component : config.registry->components) {
    const std::string_view section = component->optional_section();
    if (!section.empty())
      root.find(std::string(section.substr(0, section.find('.'))));  // for hints
    if (component->is_chosen(config.written)) config.components.push_back(component.get());
  }
}

void refuse_cases_of_absent_components(Section& root, const Config& config) {
  for (const auto& component : config.registry->components) {
    const std::string_view section = component->optional_section();
    if (!section.empty() && !config.has(section) && component->is_in_use(config))
      root.refuse("cases",
                  fmt::format("they set {0}, which is off. Add a `{0}` section.", section));
  }
}

// So that a craft's draws and inputs are no longer than it needs.
void leave_out_the_unused(Config& config) {
  std::erase_if(config.components, [&](const Component* part) {
    return part->is_equipment() && part->optional_section().empty() && !part->is_in_use(config);
  });
  int end = 0;
  for (const PhysicalKey& key : config.keys().all()) {
    const std::string section = key.section.substr(0, key.section.find('.'));
    const bool optional = std::ranges::any_of(config.registry->components, [&](const auto& part) {
      return part->optional_section() == section;
    });
    if (!optional || config.has(section)) end = key.slot + key.width();
  }
  config.nominal.resize(end);
}

void place_equipment(Config& config) {
  kernels::Places& places = config.simulation.places;
  const Offsets end = config.registry->components.back()->end();
  std::ranges::fill(places.at, end.input);
  for (const Component* part : config.components) {
    if (!part->is_equipment()) continue;
    for (int later = part->end().equipment; later <= kernels::kMaxEquipment; ++later)
      places[later] += part->input_count(config);
  }
}

}  // namespace

void choose_fidelity(Config& config) {
  using kernels::Fidelity;
  kernels::SimulationShape& simulation = config.simulation;
  for (const Component* part : config.components) {
    if (part->is_equipment() || part->is_in_use(config))
      simulation.fidelity = std::max(simulation.fidelity, part->fidelity());
  }
  if (config.traced_torques || config.registry->traced_metrics)
    simulation.fidelity = std::max(simulation.fidelity, Fidelity::nonideal);
  // No other loop has a limit for each axis, or steady stretches.
  if (config.changes(config.keys().at(slot::axis_limits)) || config.steady.count > 0)
    simulation.fidelity = Fidelity::equipped;
  static_cast<kernels::ReleasedSwitches&>(simulation) = {simulation.fidelity > Fidelity::basic,
                                                         config.is_equipped()};
}

void read_plant(Section& root, Config& config) {
  choose_components(root, config);
  config.fallback = config.keys().defaults();
  for (const Component* component : config.components) {
    if (config.craft_defaults) component->clear_for_own_craft(config.fallback);
  }
  config.nominal = config.fallback;
  for (const Component* component : config.components) component->read(root, config);
  refuse_unknown_torques(root, config);
  read_cases(root, config);
  refuse_cases_of_absent_components(root, config);
  leave_out_the_unused(config);
  for (const Component* component : config.components) {
    component->settle(root, config);
    if (component->is_fitted(root, config)) config.simulation.fitted |= component->bit();
  }
  place_equipment(config);
  choose_fidelity(config);
  config.plain = plain_draw(config, config.nominal);
  // Sorted, so that the order of a Sobol design's dimensions does not follow the way of writing.
  std::sort(config.factors.begin(), config.factors.end(),
            [](const Factor& a, const Factor& b) { return a.slot < b.slot; });
}

}  // namespace koopmc
