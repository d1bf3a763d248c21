#include "src/backends/cuda/cards.hpp"

#include <algorithm>
#include <cstdlib>
#include <mutex>
#include <numeric>
#include <sstream>

#include "src/support/errors.hpp"

namespace koopmc {
namespace cuda {
namespace {

constexpr std::size_t kSmallestBudget = std::size_t{1} << 18;

std::vector<int> named_devices(const BackendOptions& options) {
  int count = 0;
  check(cudaGetDeviceCount(&count), "looking for a GPU");
  if (count == 0) check(cudaErrorNoDevice, "looking for a GPU");
  std::vector<int> all = options.devices;
  if (all.empty()) {
    all.resize(count);
    std::iota(all.begin(), all.end(), 0);
  }
  for (const int index : all) {
    if (index < 0 || index >= count)
      reject("--devices: there is no GPU {}. Use 0 to {}.", index, count - 1);
    if (std::count(all.begin(), all.end(), index) > 1)
      reject("--devices: GPU {} is named twice.", index);
  }
  return all;
}

// Machine code also runs on later cards of its own generation.
bool has_machine_code(const cudaDeviceProp& card) {
  std::istringstream built(KOOPMC_CUDA_MACHINE_CODE);
  for (int architecture = 0; built >> architecture;) {
    if (architecture / 10 == card.major && architecture % 10 <= card.minor) return true;
  }
  return false;
}

bool is_newer_than_the_build(const cudaDeviceProp& card) {
  int oldest = 0;
  std::istringstream(KOOPMC_CUDA_MACHINE_CODE) >> oldest;
  return !has_machine_code(card) && 10 * card.major + card.minor > oldest;
}

Device open_device(int index, int processes, const BackendOptions& options) {
  Device device = {index, {}, 0};
  const cudaDeviceProp& card = device.properties;
  check(cudaGetDeviceProperties(&device.properties, index), "reading a device's properties");
  if (is_newer_than_the_build(card)) {
    options.notify(fmt::format(
        "this build has no machine code for sm_{}{}, so the driver now compiles its PTX. That can "
        "take minutes, and is then cached. To avoid it, build from source on this machine.",
        card.major, card.minor));
  }
  check(cudaSetDevice(index), "selecting a device");
  check(cudaSetDeviceFlags(cudaDeviceScheduleBlockingSync), "selecting a device");  // no spinning
  // Finds a build that has no code for this card before anything is written.
  cudaFuncAttributes attributes = {};
  const auto kernel = stage_program(StageProgram::plant).cuda.f64(0).by_warps.code;
  check(cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(kernel)),
        "loading a kernel");
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "reading the free memory");
  // The other half is left for local memory, and for other programs.
  device.budget = free / processes / 2 / kStreamsPerDevice;
  if (device.budget < kSmallestBudget) check(cudaErrorMemoryAllocation, "sizing a batch");
  return device;
}

}  // namespace

std::vector<Device> open_devices(const BackendOptions& options) {
  const std::vector<int> all = named_devices(options);
  const int count = static_cast<int>(all.size());
  const int groups = std::min(options.card_ranks, count);
  const int processes = (options.card_ranks + groups - 1) / groups;  // on one card
  std::vector<Device> devices;
  std::vector<std::pair<int, std::string>> refusals;
  const auto open = [&](int position, int sharers) {
    try {
      devices.push_back(open_device(all[position], sharers, options));
    } catch (const BackendUnavailable& reason) {
      cudaGetLastError();  // or Thrust would take the error for its own
      refusals.emplace_back(all[position], reason.what());
    }
  };
  const int own = options.card_rank % groups;
  for (int i = own; i < count; i += groups) open(i, processes);
  // A rank without a card of its own joins another's.
  for (int i = 0; i < count && devices.empty(); ++i) {
    if (i % groups != own) open(i, processes + 1);
  }
  if (devices.empty()) throw BackendUnavailable(refusals.front().second);
  for (const auto& [index, reason] : refusals)
    options.notify(fmt::format("GPU {} is left out. {}", index, reason));
  return devices;
}

void reserve_local_memory(const void* kernel) {
  static std::mutex mutex;  // the limit must only grow
  const std::lock_guard lock(mutex);
  cudaFuncAttributes attributes = {};
  check(cudaFuncGetAttributes(&attributes, kernel), "loading a kernel");
  std::size_t reserved = 0;
  check(cudaDeviceGetLimit(&reserved, cudaLimitStackSize), "reserving local memory");
  if (attributes.localSizeBytes > reserved)
    check(cudaDeviceSetLimit(cudaLimitStackSize, attributes.localSizeBytes),
          "reserving local memory");
}

void* load_kernel([[maybe_unused]] const std::string& machine_code) {
#if CUDART_VERSION >= 12080
  cudaLibrary_t library = nullptr;
  cudaKernel_t kernel = nullptr;
  cudaFuncAttributes attributes = {};
  if (!machine_code.empty() &&
      cudaLibraryLoadData(&library, machine_code.data(), nullptr, nullptr, 0, nullptr, nullptr,
                          0) == cudaSuccess &&
      cudaLibraryEnumerateKernels(&kernel, 1, library) == cudaSuccess &&
      cudaFuncGetAttributes(&attributes, kernel) == cudaSuccess)
    return kernel;
  cudaGetLastError();
#endif
  return nullptr;
}

}  // namespace cuda

std::string visible_cards() {
  int count = 0;
  if (cudaGetDeviceCount(&count) != cudaSuccess || count == 0) return {};
  const char* chosen = std::getenv("CUDA_VISIBLE_DEVICES");  // tells the parts of one card apart
  std::string names = chosen != nullptr ? chosen : "";
  for (int index = 0; index < count; ++index) {
    cudaDeviceProp card = {};
    cudaGetDeviceProperties(&card, index);
    names += ' ';
    for (const char byte : card.uuid.bytes)
      names += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  }
  return names;
}

}  // namespace koopmc
