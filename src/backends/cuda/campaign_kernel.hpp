// A kernel that NVRTC compiles for one campaign, with its traced functions as code.
#pragma once

#include "src/backends/backend.hpp"

namespace koopmc::cuda {

inline constexpr int kOldestNvrtc = 12080;  // as CUDART_VERSION counts

// Beside a heavy law the interpreter costs little, and the source of a user's C++ unit is not here.
bool can_be_compiled(const Task& task, int thread_bytes);

// Of the task's kernel with a thread for each run.
std::string kernel_source(const Task& task, Precision precision, int thread_bytes);

// Such as 13.0, or empty without NVRTC.
std::string nvrtc_version(int cuda_version);

// Its machine code for a card such as 86, from the cache if that has it. Empty without NVRTC, which
// KOOPMC_NVRTC may name, or turn off with `none`. One that is named must work.
std::string machine_code(const std::string& source, int architecture, int cuda_version);

}  // namespace koopmc::cuda
