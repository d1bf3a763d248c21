#include "traffic.hpp"

#include <cuda_runtime.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace emulator {
namespace {

std::size_t watched_bytes = 0;
Traffic traffic;
std::uint64_t stretch = 0;
std::array<std::uint64_t, 32> by_lane{};

void close_stretch() {
  const std::uint64_t all = std::accumulate(by_lane.begin(), by_lane.end(), std::uint64_t{0});
  const std::uint64_t busiest = *std::max_element(by_lane.begin(), by_lane.end());
  traffic.all_lanes += all;
  traffic.busiest_lane += busiest;
  traffic.lone_lane += all == busiest ? all : 0;
  by_lane = {};
}

void touch(const void* address, std::size_t bytes) {
  const auto first = reinterpret_cast<std::uintptr_t>(dynamic_shared_memory());
  if (reinterpret_cast<std::uintptr_t>(address) - first >= watched_bytes) return;
  if (counters().barriers != stretch) close_stretch();
  stretch = counters().barriers;
  by_lane.at(threadIdx.x % by_lane.size()) += (bytes + 7) / 8;
}

}  // namespace

void start_counting_traffic(std::size_t shared_bytes) {
  watched_bytes = shared_bytes;
  traffic = {};
}

Traffic finish_counting_traffic() {
  close_stretch();
  return traffic;
}

}  // namespace emulator

#define EMULATOR_HOOKS(bytes)                                                 \
  void __tsan_read##bytes(void* address) { emulator::touch(address, bytes); } \
  void __tsan_write##bytes(void* address) { emulator::touch(address, bytes); }

extern "C" {
EMULATOR_HOOKS(1)
EMULATOR_HOOKS(2)
EMULATOR_HOOKS(4)
EMULATOR_HOOKS(8)
EMULATOR_HOOKS(16)
void __tsan_read_range(void* address, std::size_t bytes) { emulator::touch(address, bytes); }
void __tsan_write_range(void* address, std::size_t bytes) { emulator::touch(address, bytes); }
void __tsan_init() {}
void __tsan_func_entry(void* /*caller*/) {}
void __tsan_func_exit(void* /*unused*/) {}
}
