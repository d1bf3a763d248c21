#include "src/controllers/shared_keys.hpp"

namespace koopmc::controllers {

ControllerUnit none() {
  return {.help = "No torque", .keys = common_keys, .plans = false, .commands = false};
}

}  // namespace koopmc::controllers
