#pragma once

#include "src/model/controller.hpp"

namespace koopmc {

// Fills the task's table for kernels/models/chain_model.hpp.
void design_chain_table(const Designing& given, Task& task);

}  // namespace koopmc
