#include <algorithm>
#include <cmath>
#include <filesystem>

#include "src/config/config.hpp"
#include "src/registry/registry.hpp"
#include "src/registry/users.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

void read_cases(Section& root, Config& config) {
  const std::optional<Field> field = root.find("cases");
  if (!field || config.cases.rows() > 0) return;
  std::filesystem::path path = replaced(field->text(), "\\", "/");
  if (field->node.line > 0) path = std::filesystem::path(*field->node.origin).parent_path() / path;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) {
    field->refuse(fmt::format("there is no file {}. The path starts at the configuration's folder.",
                              path.string()));
  }
  Cases& cases = config.cases;
  cases =
      parse_cases(read_text_file(path, limits::kCasesBytes), path, config.nominal, config.warnings);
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

void refuse_unknown_torques(Section& root) {
  const std::optional<Field> torques = root.find("torques");
  if (!torques) return;
  Section section(*torques);
  for (const users::Torque& own : users::units().torques) section.find(own.name);
  if (users::units().torques.empty() && torques->size() > 0) {
    section.refuse(torques->node.children[0].key,
                   "this command has no user's torque. Use the command that was built with it.");
  }
  section.finish();
}

}  // namespace

void read_plant(Section& root, Config& config) {
  config.fallback = default_draw();
  for (const auto& component : components()) {
    if (config.craft_defaults) component->clear_for_own_craft(config.fallback);
  }
  config.nominal = config.fallback;
  for (const auto& component : components()) component->read(root, config);
  refuse_unknown_torques(root);
  read_cases(root, config);
  for (const auto& component : components()) {
    component->settle(root, config);
    if (component->is_harsh() && component->is_in_use(config)) config.simulation.harsh = true;
  }
  // Sorted, so that the order of a Sobol design's dimensions does not follow the way of writing.
  std::sort(config.factors.begin(), config.factors.end(),
            [](const Factor& a, const Factor& b) { return a.slot < b.slot; });
}

}  // namespace koopmc
