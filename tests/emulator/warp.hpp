#pragma once

#include <functional>

namespace emulator {

// Runs `thread` on 32 fibers, from first_thread on, each until its next barrier in turn. False if
// the lanes did not all meet at the same kind of barrier.
bool run_warp(unsigned first_thread, const std::function<void()>& thread);

}  // namespace emulator
