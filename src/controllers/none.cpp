#include "src/controllers/shared_keys.hpp"

namespace koopmc::controllers {

ControllerUnit none() {
  const auto keys = [](const ControllerContext& context) {
    Keys untuned = common_keys(context);
    for (Key& key : untuned) key.range.reset();
    return untuned;
  };
  return {.help = "No torque", .keys = keys, .plans = false, .commands = false};
}

}  // namespace koopmc::controllers
