#pragma once

#include <vector>

namespace koopmc::cuda {

// Backend::gram by cuBLAS, on the current device.
std::vector<double> gram(const std::vector<double>& matrix, int rows);

}  // namespace koopmc::cuda
