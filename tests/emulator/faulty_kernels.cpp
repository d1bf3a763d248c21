// Kernels with one mistake each, to show that the emulator finds it. Exits 0 if nothing is wrong.
#include <cuda_runtime.h>

#include <cstdio>
#include <string_view>

#include "src/backends/cuda/runtime.hpp"

namespace {

enum class Mistake {
  none,
  missing_barrier,
  shared_overrun,
  global_overrun,
  divergent_barrier,
  local_overrun
};

struct Arguments {
  int* output;
  Mistake mistake;
};

// Each lane takes its lower neighbour's number, which works in forward order even without a
// barrier.
__global__ void pass_along(Arguments arguments) {
  auto* shared = static_cast<int*>(dynamic_shared_memory());
  const int lane = static_cast<int>(threadIdx.x);
  LocalMemory<int, 8> memory;
  int* own = part_of(memory, 0, 4);
  own[arguments.mistake == Mistake::local_overrun ? 4 : 3] = lane;
  shared[lane] = lane;
  if (arguments.mistake == Mistake::shared_overrun && lane == 31) shared[32] = 0;
  if (arguments.mistake == Mistake::divergent_barrier && lane == 7) return;
  if (arguments.mistake != Mistake::missing_barrier) __syncwarp();
  arguments.output[lane] = shared[lane > 0 ? lane - 1 : 0];
  if (arguments.mistake == Mistake::global_overrun && lane == 31) arguments.output[32] = 0;
}

}  // namespace

int main(int argc, char** argv) try {
  namespace cuda = koopmc::cuda;
  const std::vector<std::string_view> names = {
      "none",           "missing-barrier",   "shared-overrun",
      "global-overrun", "divergent-barrier", "local-overrun"};
  const cuda::Stream stream;
  cuda::DeviceArray<int> output;
  Arguments arguments = {
      output.reserve(32),
      static_cast<Mistake>(std::find(names.begin(), names.end(), argv[argc - 1]) - names.begin())};
  cuda::check(cuda::launch_kernel(pass_along, 1, 32, 32 * sizeof(int), stream, arguments),
              "launching");
  const std::vector<int> values = output.download(32, stream);
  for (int lane = 1; lane < 32; ++lane) {
    if (values[lane] != lane - 1) throw std::runtime_error("wrong result");
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
