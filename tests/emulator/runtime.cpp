// Devices with the limits of an sm_86 card, but two multiprocessors of 128 MiB each.
#include <cuda_runtime.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <fstream>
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
  double loading = 0;  // seconds so far
};

namespace {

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
std::map<int, std::size_t> stack_limits;
std::set<emulator::KernelId> loaded_kernels;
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

int multiprocessors() { return static_cast<int>(setting("KOOPMC_EMULATOR_MULTIPROCESSORS", 2)); }
std::size_t device_bytes() { return (std::size_t{128} << 20) * multiprocessors(); }
std::size_t resident_threads() { return std::size_t{1536} * multiprocessors(); }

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
  for (unsigned index = 0; index < grid.x * grid.y; ++index) {
    blockIdx = {index % grid.x, index / grid.x};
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
  *properties = {"emulator, not a GPU", device_bytes(), kOptInShared,        card / 10, card % 10,
                 multiprocessors(),     1536,           kOptInShared + 1024, 1024,      {{serial}}};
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
  stream->queue.emplace_back([event, stream] {
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    *event = std::chrono::duration<double>(now).count() +
             stream->loading / setting("KOOPMC_EMULATOR_CLOCK", 1);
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
  *total = device_bytes();
  *free = device_bytes() - resident_threads() * stack_limits[current_device];
  for (const auto& [address, allocation] : allocations)
    *free -= allocation.device == current_device ? allocation.size() : 0;
  if (has_fault("no-memory")) *free = 0;
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* /*kernel*/) {
  attributes->localSizeBytes = static_cast<std::size_t>(setting("KOOPMC_EMULATOR_LOCAL", 4096));
  return emulator::load_kernel();
}

cudaError_t cudaDeviceGetLimit(std::size_t* value, cudaLimit /*limit*/) {
  const std::lock_guard lock(mutex);
  *value = stack_limits[current_device];
  return cudaSuccess;
}

cudaError_t cudaDeviceSetLimit(cudaLimit /*limit*/, std::size_t value) {
  std::size_t free = 0;
  std::size_t total = 0;
  cudaMemGetInfo(&free, &total);
  const std::lock_guard lock(mutex);
  std::size_t& limit = stack_limits[current_device];
  if (resident_threads() * value > free + resident_threads() * limit)
    return cudaErrorMemoryAllocation;
  limit = value;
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

void* LocalParts::take(int first, std::size_t bytes, bool within_capacity) {
  if (!within_capacity) local_memory_overrun = true;
  return parts_.try_emplace({first, bytes}, bytes + 2 * kGuardBytes, kGarbage)
             .first->second.data() +
         kGuardBytes;
}

LocalParts::~LocalParts() {
  const auto is_guard = [](auto first) {
    return std::count(first, first + kGuardBytes, kGarbage) == kGuardBytes;
  };
  for (const auto& [place, part] : parts_) {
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
  if (grid.x == 0 || grid.y == 0 || grid.y > 65535 || grid.x > 0x7fffffff || block.x == 0 ||
      block.x > 1024 || block.x % 32 != 0)
    return cudaErrorInvalidConfiguration;
  cudaFuncAttributes needs = {};
  cudaFuncGetAttributes(&needs, kernel);
  if (cudaDeviceSetLimit(cudaLimitStackSize, needs.localSizeBytes) != cudaSuccess)
    return cudaErrorMemoryAllocation;
  const std::lock_guard lock(mutex);
  if (const char* path = std::getenv("KOOPMC_EMULATOR_LOG"))
    std::ofstream(path, std::ios::app) << grid.x << ' ' << grid.y << '\n';
  const double loading =
      loaded_kernels.insert(kernel).second ? setting("KOOPMC_EMULATOR_LOADING", 0) : 0;
  const std::size_t allowed =
      shared_limits.try_emplace({current_device, kernel}, kDefaultShared).first->second;
  if (shared_bytes > allowed || stream->device != current_device) return cudaErrorInvalidValue;
  stream->queue.emplace_back([=, thread = std::move(thread)] {
    stream->loading += loading;
    return run_grid(grid, block, shared_bytes, thread);
  });
  return load_kernel();
}

}  // namespace emulator
