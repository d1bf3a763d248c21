// Devices with the limits of an sm_86 card, but two multiprocessors and 256 MiB each.
#include <cuda_runtime.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "warp.hpp"

constinit thread_local dim3 blockIdx;
constinit thread_local dim3 blockDim;

struct EmulatedStream {
  int device;
  std::vector<std::function<cudaError_t()>> queue;
};

namespace {

constexpr std::size_t kDeviceBytes = std::size_t{256} << 20;
constexpr std::size_t kDefaultShared = std::size_t{48} << 10;
constexpr std::size_t kOptInShared = std::size_t{99} << 10;
constexpr unsigned char kGarbage = 0xff;  // NaN in either precision
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kGuardBytes = 0;  // the sanitizer's own are better
#else
constexpr std::size_t kGuardBytes = 256;
#endif

struct Allocation {
  Allocation(std::size_t size, int owner) : bytes(size + kGuardBytes, kGarbage), device(owner) {}
  std::size_t size() const { return bytes.size() - kGuardBytes; }
  bool is_intact() const {
    return std::all_of(bytes.end() - kGuardBytes, bytes.end(),
                       [](unsigned char byte) { return byte == kGarbage; });
  }

  std::vector<unsigned char> bytes;
  int device;
};

std::mutex mutex;
std::map<const void*, Allocation> allocations;
std::map<std::pair<int, emulator::KernelId>, std::size_t> shared_limits;
thread_local int current_device = 0;
thread_local void* shared_memory = nullptr;
std::set<int> sleeping_devices;
emulator::HostCounters host_counts = {};
std::atomic<bool> local_memory_overrun = false;

bool has_fault(const std::string& name, int device = current_device) {
  const char* fault = std::getenv("KOOPMC_EMULATOR_FAULT");
  return fault != nullptr && (name == fault || name + ':' + std::to_string(device) == fault);
}

double setting(const char* name, double fallback) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::atof(text) : fallback;
}

int device_count() { return static_cast<int>(setting("KOOPMC_EMULATOR_DEVICES", 1)); }

bool is_on_device(const void* first, std::size_t bytes, int device) {
  const std::lock_guard lock(mutex);
  const auto after = allocations.upper_bound(first);
  if (after == allocations.begin()) return false;
  const Allocation& allocation = std::prev(after)->second;
  const auto offset = reinterpret_cast<std::uintptr_t>(first) -
                      reinterpret_cast<std::uintptr_t>(allocation.bytes.data());
  return allocation.device == device && offset + bytes <= allocation.size();
}

cudaError_t run_grid(dim3 grid, dim3 block, std::size_t shared_bytes,
                     const std::function<void()>& thread) {
  blockDim = block;
  for (blockIdx.x = 0; blockIdx.x < grid.x; ++blockIdx.x) {
    Allocation shared(shared_bytes, 0);
    shared_memory = shared.bytes.data();
    for (unsigned first = 0; first < block.x; first += 32) {
      if (!emulator::run_warp(first, thread)) return cudaErrorLaunchFailure;
    }
    if (!shared.is_intact()) return cudaErrorIllegalAddress;
  }
  const std::lock_guard lock(mutex);
  const bool intact = std::all_of(allocations.begin(), allocations.end(),
                                  [](const auto& entry) { return entry.second.is_intact(); });
  return intact && !local_memory_overrun ? cudaSuccess : cudaErrorIllegalAddress;
}

}  // namespace

const char* cudaGetErrorString(cudaError_t error) {
  if (error == cudaErrorIllegalAddress) return "a write past the end of an array";
  return error == cudaErrorLaunchFailure ? "the lanes of a warp diverged at a barrier"
                                         : "an emulated error";
}

// With the fault no-driver it is merely too old.
cudaError_t cudaDriverGetVersion(int* version) {
  *version = has_fault("no-driver") ? 9000 : CUDART_VERSION;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (has_fault("no-driver")) return cudaErrorInsufficientDriver;
  *count = device_count();
  return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= device_count()) return cudaErrorInvalidDevice;
  if (has_fault("busy", device)) return cudaErrorDevicesUnavailable;
  current_device = device;
  return cudaSuccess;
}

cudaError_t cudaSetDeviceFlags(unsigned flags) {
  const std::lock_guard lock(mutex);
  if (flags == cudaDeviceScheduleBlockingSync) sleeping_devices.insert(current_device);
  return cudaSuccess;
}

cudaError_t cudaGetLastError() { return cudaSuccess; }

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  const int card = static_cast<int>(setting("KOOPMC_EMULATOR_CARD", 86));
  const auto serial = static_cast<char>(device + setting("KOOPMC_EMULATOR_FIRST", 0));
  *properties = {"emulator, not a GPU", kDeviceBytes, kOptInShared, card / 10, card % 10, 2, 1536,
                 kOptInShared + 1024,   1024,         {{serial}}};
  return cudaSuccess;
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  *event = new double(0);
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  stream->queue.emplace_back([event] {
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    *event = std::chrono::duration<double>(now).count();
    return cudaSuccess;
  });
  return cudaSuccess;
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  *milliseconds = static_cast<float>(1e3 * (*end - *start) * setting("KOOPMC_EMULATOR_CLOCK", 1));
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  const std::lock_guard lock(mutex);
  *free = *total = kDeviceBytes;
  for (const auto& [address, allocation] : allocations)
    *free -= allocation.device == current_device ? allocation.size() : 0;
  if (has_fault("no-memory")) *free = 0;
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  std::size_t free = 0;
  std::size_t total = 0;
  cudaMemGetInfo(&free, &total);
  if (bytes > free) return cudaErrorMemoryAllocation;
  Allocation allocation(bytes, current_device);
  *memory = allocation.bytes.data();
  const std::lock_guard lock(mutex);
  allocations.emplace(*memory, std::move(allocation));
  ++host_counts.allocations;
  return cudaSuccess;
}

cudaError_t cudaFree(void* memory) {
  const std::lock_guard lock(mutex);
  return allocations.erase(memory) == 1 ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const bool upload = kind == cudaMemcpyHostToDevice;
  if (!is_on_device(upload ? to : from, bytes, stream->device) ||
      is_on_device(upload ? from : to, 1, stream->device)) {
    return cudaErrorInvalidValue;
  }
  const auto* source = static_cast<const char*>(from);
  stream->queue.emplace_back(
      [=, staged = std::vector<char>(source, source + (upload ? bytes : 0))] {
        std::memcpy(to, upload ? staged.data() : source, bytes);
        return cudaSuccess;
      });
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = new EmulatedStream{current_device, {}};
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  {
    const std::lock_guard lock(mutex);
    host_counts.spinning_waits += sleeping_devices.contains(stream->device) ? 0 : 1;
  }
  for (const auto& work : std::exchange(stream->queue, {})) {
    if (const cudaError_t error = work(); error != cudaSuccess) return error;
  }
  return cudaSuccess;
}

void* dynamic_shared_memory() { return shared_memory; }

namespace emulator {

HostCounters host_counters() {
  const std::lock_guard lock(mutex);
  return host_counts;
}

void* LocalParts::take(std::size_t bytes, bool within_capacity) {
  if (!within_capacity) local_memory_overrun = true;
  return parts_.emplace_back(bytes + 2 * kGuardBytes, kGarbage).data() + kGuardBytes;
}

LocalParts::~LocalParts() {
  const auto is_guard = [](auto first) {
    return std::count(first, first + kGuardBytes, kGarbage) == kGuardBytes;
  };
  for (const std::vector<unsigned char>& part : parts_) {
    if (!is_guard(part.begin()) || !is_guard(part.rbegin())) local_memory_overrun = true;
  }
}

cudaError_t load_kernel() {
  return has_fault("no-image") ? cudaErrorNoKernelImageForDevice : cudaSuccess;
}

cudaError_t allow_shared_memory(KernelId kernel, int bytes) {
  if (std::cmp_greater(bytes, kOptInShared)) return cudaErrorInvalidValue;
  const std::lock_guard lock(mutex);
  shared_limits[{current_device, kernel}] = bytes;
  return load_kernel();
}

cudaError_t launch(KernelId kernel, dim3 grid, dim3 block, std::size_t shared_bytes,
                   cudaStream_t stream, std::function<void()> thread) {
  if (grid.x == 0 || grid.x > 0x7fffffff || block.x == 0 || block.x > 1024 || block.x % 32 != 0)
    return cudaErrorInvalidConfiguration;
  const std::lock_guard lock(mutex);
  const std::size_t allowed =
      shared_limits.try_emplace({current_device, kernel}, kDefaultShared).first->second;
  if (shared_bytes > allowed || stream->device != current_device) return cudaErrorInvalidValue;
  stream->queue.emplace_back(
      [=, thread = std::move(thread)] { return run_grid(grid, block, shared_bytes, thread); });
  return load_kernel();
}

bool enqueue_on_device(cudaStream_t stream, const void* input, std::size_t input_bytes,
                       const void* output, std::size_t output_bytes, std::function<void()> work) {
  if (!is_on_device(input, input_bytes, stream->device) ||
      !is_on_device(output, output_bytes, stream->device))
    return false;
  stream->queue.emplace_back([work = std::move(work)] {
    work();
    return cudaSuccess;
  });
  return true;
}

}  // namespace emulator
