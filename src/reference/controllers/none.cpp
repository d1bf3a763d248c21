#include "src/reference/controller.hpp"

namespace koopmc::reference {
namespace {

class Idle : public Controller {
 public:
  Decision step(const State& /*measured*/, const Limits& /*limits*/) override { return {}; }
};

}  // namespace

std::unique_ptr<Controller> make_none(const Task& /*task*/) { return std::make_unique<Idle>(); }

}  // namespace koopmc::reference
