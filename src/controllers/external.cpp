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
  task.fly_outside = flight_by(own.law, named_parameters(own), given.backend);
}

Keys external_keys(const ControllerContext& context) {
  return Keys{parameters_key("Numbers that the law gets as keyword arguments")} +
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
