#include "src/controllers/shared_keys.hpp"
#include "src/design/learned_table.hpp"

namespace koopmc::controllers {

ControllerUnit edmd() {
  return {.help = "MPC on a Koopman model that is fitted to simulated trajectories",
          .keys = learned_keys,
          .design = [](const Designing& given, Task& task) { design_learned_table(given, task); },
          .model = ModelKind::edmd};
}

}  // namespace koopmc::controllers
