#include "src/controllers/shared_keys.hpp"
#include "src/design/chain_table.hpp"

namespace koopmc::controllers {

ControllerUnit dcm() {
  return {.help = "Koopman MPC on the direction cosine matrix",
          .keys = analytic_keys,
          .design = design_chain_table,
          .model = ModelKind::dcm_chain};
}

}  // namespace koopmc::controllers
