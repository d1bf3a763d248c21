#include "src/controllers/adaptation_keys.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/design/chain_table.hpp"

namespace koopmc::controllers {

ControllerUnit pakmpc() {
  return {.help = "The paper's Koopman MPC, with its input matrix adapted online",
          .keys =
              [](const ControllerContext& context) {
                return analytic_keys(context) + adaptation_keys(context, true);
              },
          .design =
              [](const Designing& given, Task& task) {
                design_chain_table(given, task);
                design_adaptation(given.settings, task);
              },
          .model = ModelKind::quaternion_chain};
}

}  // namespace koopmc::controllers
