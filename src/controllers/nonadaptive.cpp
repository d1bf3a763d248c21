#include "kernels/adaptation/delta_b.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/design/chain_table.hpp"

namespace koopmc::controllers {

ControllerUnit nonadaptive() {
  const auto design = [](const Designing& given, Task& task) {
    design_chain_table(given, task);
    put(kernels::AdaptationShape{kernels::AdaptationLaw::off, 1, false}, task.job.own.shapes);
  };
  return {.help = "The paper's Koopman MPC without adaptation",
          .keys = analytic_keys,
          .design = design,
          .model = ModelKind::quaternion_chain};
}

}  // namespace koopmc::controllers
