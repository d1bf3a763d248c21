// The part of the CUDA runtime that the back end uses, for g++. It is a test fixture: each thread
// of a warp is a fiber, device memory starts as garbage, and streams run only when they are waited
// for.
//
//   KOOPMC_EMULATOR_ORDER    forward, reversed or shuffled: the order of lanes between barriers
//   KOOPMC_EMULATOR_DEVICES  how many GPUs there are
//   KOOPMC_EMULATOR_MULTIPROCESSORS  of each
//   KOOPMC_EMULATOR_FIRST    the serial number of the first, which tells processes' cards apart
//   KOOPMC_EMULATOR_FAULT    no-driver, no-image, no-memory or busy; as busy:1, on that GPU alone
//   KOOPMC_EMULATOR_CARD     the compute capability, 86 by default
//   KOOPMC_EMULATOR_CLOCK    seconds that events show for a second of emulation
//   KOOPMC_EMULATOR_LOCAL    bytes of local memory of every kernel's thread. As the driver does, it
//                            sets them aside for all threads that the card can hold, for good
//   KOOPMC_EMULATOR_LOADING  seconds that events show besides for a kernel's first launch
//   KOOPMC_EMULATOR_LOG      a file, which gets the grid of each launch
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <tuple>
#include <utility>
#include <vector>

#define KOOPMC_EMULATED_RUNTIME

// NOLINTBEGIN(bugprone-reserved-identifier)
#define __global__
#define __device__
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
  cudaErrorDevicesUnavailable,
  cudaErrorInvalidDevice,
  cudaErrorNoKernelImageForDevice,
  cudaErrorUnsupportedPtxVersion,
  cudaErrorIllegalAddress,
  cudaErrorLaunchTimeout,
  cudaErrorLaunchFailure,
};
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
enum cudaFuncAttribute {
  cudaFuncAttributeMaxDynamicSharedMemorySize,
  cudaFuncAttributePreferredSharedMemoryCarveout
};
inline constexpr unsigned cudaDeviceScheduleBlockingSync = 4;
inline constexpr unsigned cudaStreamNonBlocking = 1;

struct dim3 {
  // NOLINTNEXTLINE(google-explicit-constructor)
  constexpr dim3(unsigned first = 1, unsigned second = 1) : x(first), y(second) {}
  unsigned x;
  unsigned y;
};
enum cudaLimit { cudaLimitStackSize };
struct cudaFuncAttributes {
  std::size_t localSizeBytes;
};
struct cudaDeviceProp {
  char name[256];
  std::size_t totalGlobalMem;
  std::size_t sharedMemPerBlockOptin;
  int major;
  int minor;
  int multiProcessorCount;
  int maxThreadsPerMultiProcessor;
  std::size_t sharedMemPerMultiprocessor;
  std::size_t reservedSharedMemPerBlock;
  struct {
    char bytes[16];
  } uuid;
};
using cudaEvent_t = double*;  // seconds
using cudaStream_t = struct EmulatedStream*;
using cudaLibrary_t = const void*;
using cudaKernel_t = void*;

extern constinit thread_local dim3 threadIdx;
extern constinit thread_local dim3 blockIdx;
extern constinit thread_local dim3 blockDim;

const char* cudaGetErrorString(cudaError_t error);
cudaError_t cudaDriverGetVersion(int* version);
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaGetLastError();
cudaError_t cudaSetDevice(int device);
cudaError_t cudaSetDeviceFlags(unsigned flags);
cudaError_t cudaEventCreate(cudaEvent_t* event);
cudaError_t cudaEventDestroy(cudaEvent_t event);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* kernel);
cudaError_t cudaDeviceGetLimit(std::size_t* value, cudaLimit limit);
cudaError_t cudaDeviceSetLimit(cudaLimit limit, std::size_t value);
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

struct Counters {
  std::uint64_t barriers;
  std::uint64_t shuffles;
};
// Of all warps that this thread has run.
Counters counters();

struct HostCounters {
  std::uint64_t allocations;
  std::uint64_t spinning_waits;  // on a device that was not told to let its host threads sleep
};
HostCounters host_counters();

// A thread's local memory. Each part starts as garbage, and is guarded on both sides.
class LocalParts {
 public:
  LocalParts() = default;
  ~LocalParts();
  LocalParts(const LocalParts&) = delete;
  LocalParts& operator=(const LocalParts&) = delete;

  void* take(int first, std::size_t bytes, bool within_capacity);

 private:
  std::map<std::pair<int, std::size_t>, std::vector<unsigned char>> parts_;
};

}  // namespace emulator

template <class Scalar, int Capacity>
struct LocalMemory : emulator::LocalParts {};

template <class Scalar, int Capacity>
Scalar* part_of(LocalMemory<Scalar, Capacity>& memory, int first, int count) {
  return static_cast<Scalar*>(
      memory.take(first, count * sizeof(Scalar), first + count <= Capacity));
}

template <class T>
T __shfl_xor_sync(unsigned /*mask*/, T value, int lane_mask) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  bits = emulator::exchange(bits, lane_mask);
  std::memcpy(&value, &bits, sizeof value);
  return value;
}
// NOLINTEND(bugprone-reserved-identifier)

// It cannot run machine code. A kernel that is loaded as such does nothing, as a faulty one might.
inline cudaError_t cudaLibraryLoadData(cudaLibrary_t* library, const void* code, ...) {
  *library = code;
  return std::memcmp(code, "\177ELF", 4) == 0 ? cudaSuccess : cudaErrorInvalidValue;
}
inline cudaError_t cudaLibraryEnumerateKernels(cudaKernel_t* kernel, unsigned, cudaLibrary_t) {
  *kernel = reinterpret_cast<void*>(+[](const void*, void*) {});
  return cudaSuccess;
}

inline cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute which, int value) {
  if (which == cudaFuncAttributeMaxDynamicSharedMemorySize)
    return emulator::allow_shared_memory(kernel, value);
  return value >= -1 && value <= 100 ? emulator::load_kernel() : cudaErrorInvalidValue;
}

inline cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks,
                                                                 const void* /*kernel*/,
                                                                 int /*threads*/,
                                                                 std::size_t shared_bytes) {
  *blocks = shared_bytes > 32768 ? 1 : 3;
  return emulator::load_kernel();
}

template <class... Arguments>
cudaError_t cudaLaunchKernel(void (*kernel)(Arguments...), dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t stream) {
  std::tuple<Arguments...> values;
  std::apply([&](Arguments&... each) { ((each = *static_cast<Arguments*>(*arguments++)), ...); },
             values);
  return emulator::launch(reinterpret_cast<emulator::KernelId>(kernel), grid, block, shared_bytes,
                          stream, [kernel, values] { std::apply(kernel, values); });
}
