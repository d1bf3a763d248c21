#include "src/backends/simulator.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/support/errors.hpp"

namespace koopmc::controllers {
namespace {

void design_external(const Designing& given, Task& task) {
  const ControllerSettings& own = given.settings;
  if (!own.law) {
    reject(
        "'{0}' is flown by a Python function, which no file holds. Give it again: "
        "koopmc.run(..., controllers={{'{0}': law}}), or to replay, results.replay(run, '{0}', "
        "law=law).",
        own.name);
  }
  if (given.backend.name() != "cpu") {
    reject("'{}' is a function, which flies on the cpu back end alone. Choose that, or `auto`.",
           own.name);
  }
  LawParameters parameters;
  const Json named = own.values.value("parameters", Json::object());
  for (const auto& [name, value] : named.items()) parameters.emplace_back(name, value);
  task.fly_outside = flight_by(own.law, parameters, given.backend);
}

Keys external_keys(const ControllerContext& context) {
  const auto read = [](Section& section, const std::string& name) {
    const std::optional<Field> field = section.find(name);
    if (!field) return;
    Section parameters(*field);
    for (const Node& one : field->node.children) parameters.optional_number(one.key, kAnyNumber);
    section.resolved[name] = parameters.finish();
  };
  return Keys{{"parameters", nullptr, "Numbers that the law gets as keyword arguments", read}} +
         unplanned_keys(context);
}

}  // namespace

ControllerUnit external() {
  return {.help = "A function of the caller's",
          .keys = external_keys,
          .design = design_external,
          .plans = false,
          .works_in_si = true,
          .takes_a_law = true};
}

}  // namespace koopmc::controllers
