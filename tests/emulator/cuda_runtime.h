// The part of the CUDA runtime that the back end uses, for g++. It is a test fixture: each thread
// of a warp is a fiber, device memory starts as garbage, and streams run only when they are waited
// for.
//
//   KOOPMC_EMULATOR_ORDER    forward, reversed or shuffled: the order of lanes between barriers
//   KOOPMC_EMULATOR_DEVICES  how many GPUs there are
//   KOOPMC_EMULATOR_FAULT    no-driver, no-image or no-memory
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>

// NOLINTBEGIN(bugprone-reserved-identifier)
#define __global__
#define __device__
#define __grid_constant__
#define __launch_bounds__(...)
#define __forceinline__ inline __attribute__((always_inline))
#define CUDART_VERSION 13000

enum cudaError_t {
  cudaSuccess,
  cudaErrorInvalidValue,
  cudaErrorMemoryAllocation,
  cudaErrorInvalidConfiguration,
  cudaErrorInsufficientDriver,
  cudaErrorInvalidDeviceFunction,
  cudaErrorNoDevice,
  cudaErrorInvalidDevice,
  cudaErrorNoKernelImageForDevice,
  cudaErrorUnsupportedPtxVersion,
  cudaErrorIllegalAddress,
  cudaErrorLaunchTimeout,
  cudaErrorLaunchFailure,
};
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
enum cudaFuncAttribute { cudaFuncAttributeMaxDynamicSharedMemorySize };
inline constexpr unsigned cudaStreamNonBlocking = 1;

struct dim3 {
  constexpr dim3(unsigned first = 1) : x(first) {}  // NOLINT(google-explicit-constructor)
  unsigned x;
};
struct cudaFuncAttributes {};
struct cudaDeviceProp {
  char name[256];
  std::size_t totalGlobalMem;
  std::size_t sharedMemPerBlockOptin;
  int major;
  int minor;
  int multiProcessorCount;
};
using cudaStream_t = struct EmulatedStream*;

extern constinit thread_local dim3 threadIdx;
extern constinit thread_local dim3 blockIdx;
extern constinit thread_local dim3 blockDim;

const char* cudaGetErrorString(cudaError_t error);
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total);
cudaError_t cudaMalloc(void** memory, std::size_t bytes);
cudaError_t cudaFree(void* memory);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);

void __syncwarp();
void* dynamic_shared_memory();

namespace emulator {

using KernelId = const void*;
cudaError_t load_kernel();
cudaError_t allow_shared_memory(KernelId kernel, int bytes);
cudaError_t launch(KernelId kernel, dim3 grid, dim3 block, std::size_t shared_bytes,
                   cudaStream_t stream, std::function<void()> thread);
std::uint64_t exchange(std::uint64_t own, int lane_mask);
// For the stand-in of cuBLAS. False unless both ranges lie in device memory.
bool enqueue_on_device(cudaStream_t stream, const void* input, std::size_t input_bytes,
                       const void* output, std::size_t output_bytes, std::function<void()> work);

struct Counters {
  std::uint64_t barriers;
  std::uint64_t shuffles;
};
// Of all warps that this thread has run.
Counters counters();

}  // namespace emulator

template <class T>
T __shfl_xor_sync(unsigned /*mask*/, T value, int lane_mask) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  bits = emulator::exchange(bits, lane_mask);
  std::memcpy(&value, &bits, sizeof value);
  return value;
}
// NOLINTEND(bugprone-reserved-identifier)

inline cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attributes*/,
                                         const void* /*kernel*/) {
  return emulator::load_kernel();
}

inline cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute /*which*/,
                                        int bytes) {
  return emulator::allow_shared_memory(kernel, bytes);
}

template <class Argument>
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks,
                                                          void (* /*kernel*/)(Argument),
                                                          int /*threads*/,
                                                          std::size_t shared_bytes) {
  *blocks = shared_bytes > 32768 ? 1 : 3;
  return emulator::load_kernel();
}

template <class Argument>
cudaError_t cudaLaunchKernel(void (*kernel)(Argument), dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t stream) {
  static_assert(sizeof(Argument) <= 4096);
  return emulator::launch(
      reinterpret_cast<emulator::KernelId>(kernel), grid, block, shared_bytes, stream,
      [kernel, argument = *static_cast<Argument*>(arguments[0])] { kernel(argument); });
}
