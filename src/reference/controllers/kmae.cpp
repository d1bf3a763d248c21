#include "src/reference/learned_mpc.hpp"

namespace koopmc::reference {

std::unique_ptr<Controller> make_kmae(const Task& task) {
  return std::make_unique<LearnedMpc>(task, true);
}

}  // namespace koopmc::reference
