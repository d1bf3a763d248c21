#include "src/reference/learned_mpc.hpp"

namespace koopmc::reference {

std::unique_ptr<Controller> make_edmd(const Task& task) {
  return std::make_unique<LearnedMpc>(task, false);
}

}  // namespace koopmc::reference
