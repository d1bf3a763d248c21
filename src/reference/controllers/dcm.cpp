#include "src/reference/koopman_mpc.hpp"

namespace koopmc::reference {

std::unique_ptr<Controller> make_dcm(const Task& task) {
  return std::make_unique<KoopmanMpc>(task.job, true);
}

}  // namespace koopmc::reference
