#include "src/model/config.hpp"

#include <algorithm>
#include <cmath>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {

bool is_within(double value, std::optional<double> min, std::optional<double> max) {
  // A time is a count of steps times their length, which may land a rounding error past its bound.
  const double slack = 4e-16 * std::abs(value);
  return std::isfinite(value) && value + slack >= min.value_or(value) &&
         value - slack <= max.value_or(value);
}

std::string Requirement::describe() const {
  if (min && max) return fmt::format("{:g} ≤ {} ≤ {:g}", *min, name, *max);
  return fmt::format("{} {} {:g}", name, max ? "≤" : "≥", max.value_or(min.value_or(0)));
}

const ControllerSettings& Config::controller(const std::string& wanted) const {
  std::vector<std::string> names;
  for (const ControllerSettings& settings : controllers) {
    if (wanted.empty() || settings.name == wanted) return settings;
    names.push_back(settings.name);
  }
  reject("No controller is named '{}'. {}", wanted, suggestion(wanted, names));
}

bool Config::has_control() const {
  return has("detumble") || has("dumping") ||
         std::ranges::any_of(controllers,
                             [](const ControllerSettings& one) { return one.unit->commands; });
}

std::string_view Config::steered() const {
  for (const std::string_view section : {"wheels", "thrusters", "magnetorquers"}) {
    if (has(section)) return section;
  }
  return {};
}

bool Config::has(std::string_view section) const {
  return std::ranges::count(components, section, &Component::optional_section) > 0;
}

bool Config::gives(const std::string& section, const std::string& key) const {
  const Node* outer = written.find(section);
  const Node* value = outer != nullptr ? outer->find(key) : nullptr;
  return value != nullptr && value->kind != Node::Kind::empty;
}

bool Config::changes(const PhysicalKey& key) const {
  for (int i = 0; i < key.width() && key.slot < std::ssize(nominal); ++i) {
    if (varies(key.slot + i) || nominal.at(key.slot + i) != key.fallback[i]) return true;
  }
  return false;
}

std::pair<double, double> Config::span(int slot) const {
  Draw draw = nominal;
  std::vector<double> values;
  for (const Factor& factor : factors) {
    if (factor.slot != slot) continue;
    for (const double unit : {0x1p-53, 1 - 0x1p-53}) {
      factor.apply(&unit, draw);
      values.push_back(draw.at(slot));
    }
    for (const auto& option : factor.options) values.push_back(option[0]);
  }
  for (std::size_t row = 0; cases.sets(slot) && row < cases.rows(); ++row) {
    cases.apply(row, draw);
    values.push_back(draw.at(slot));
  }
  values.push_back(nominal.at(slot));
  const auto [least, most] = std::ranges::minmax(values);
  return {least, most};
}

double Config::root_mean_square(int slot) const {
  constexpr std::size_t kQuantiles = 1000;
  const std::size_t count = cases.sets(slot) ? cases.rows() : kQuantiles;
  Draw draw = nominal;
  double squares = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double unit = (static_cast<double>(i) + 0.5) / static_cast<double>(count);
    for (const Factor& factor : factors) {
      if (slot >= factor.slot && slot < factor.slot + factor.width)
        factor.apply(std::array{unit, unit, unit}.data(), draw);
    }
    if (cases.sets(slot)) cases.apply(i, draw);
    squares += draw.at(slot) * draw.at(slot);
  }
  return std::sqrt(squares / static_cast<double>(count));
}

bool Config::is_always_zero(int slot, int count) const {
  return count == 0 ||
         (nominal.at(slot) == 0 && !varies(slot) && is_always_zero(slot + 1, count - 1));
}

bool Config::varies(const PhysicalKey& key) const {
  for (int i = 0; i < key.width(); ++i) {
    if (varies(key.slot + i)) return true;
  }
  return false;
}

bool Config::varies(int slot) const {
  return cases.sets(slot) || std::any_of(factors.begin(), factors.end(), [&](const Factor& factor) {
           return slot >= factor.slot && slot < factor.slot + factor.width;
         });
}

std::vector<int> Config::stored_slots() const {
  std::vector<int> slots;
  for (int slot = 0; slot < std::ssize(nominal); ++slot) {
    if (slot < slot::always_stored || varies(slot)) slots.push_back(slot);
  }
  return slots;
}

Requirement read_requirement(const Field& field, const std::vector<Metric>& metrics,
                             Json& resolved) {
  Section section(field);
  Requirement requirement;
  requirement.key = field.path;
  requirement.place = field.node.place();
  requirement.metric = static_cast<int>(read_metric(section, metrics));
  requirement.name = metrics[requirement.metric].name;
  requirement.axis = section.resolved.value("axis", "");
  if (section.find("id")) requirement.id = section.text("id", "");
  if (section.find("text")) requirement.text = section.text("text", "");
  requirement.min = section.optional_number("min", kAnyNumber);
  requirement.max = section.optional_number("max", kAnyNumber);
  requirement.probability = section.number("probability", 0.9973, kProbability);
  requirement.confidence = section.number("confidence", 0.9, {0.5, 1, false, true});
  if (section.find("controller")) requirement.controller = section.text("controller", "");
  resolved = section.finish();
  if (!section.find("metric")) field.refuse("name a `metric`, such as settling_time.");
  if (!requirement.min && !requirement.max) field.refuse("give a `max`, a `min` or both.");
  if (requirement.min && requirement.max && *requirement.min > *requirement.max) {
    section.refuse("min", "the low end is above the high end.");
  }
  return requirement;
}

}  // namespace koopmc
