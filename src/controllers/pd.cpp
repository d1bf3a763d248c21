#include "src/controllers/shared_keys.hpp"

namespace koopmc::controllers {

ControllerUnit pd() {
  return {
      .help = "Quaternion feedback with the terminal gain", .keys = common_keys, .plans = false};
}

}  // namespace koopmc::controllers
