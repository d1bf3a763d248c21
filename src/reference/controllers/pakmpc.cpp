#include "src/reference/koopman_mpc.hpp"

namespace koopmc::reference {

std::unique_ptr<Controller> make_pakmpc(const Task& task) {
  return std::make_unique<KoopmanMpc>(task.job, false, adaptation_of(task.job));
}

}  // namespace koopmc::reference
