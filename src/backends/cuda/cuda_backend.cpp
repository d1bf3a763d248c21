#include <numeric>

#include "src/backends/cuda/cuda_worker.hpp"
#include "src/backends/cuda/gram.hpp"

namespace koopmc {
namespace cuda {
namespace {

// While one stream's results are copied and stored, the other keeps the device busy.
constexpr int kStreamsPerDevice = 2;

std::vector<int> chosen_devices(const BackendOptions& options) {
  int count = 0;
  check(cudaGetDeviceCount(&count), "looking for a GPU");
  if (count == 0) check(cudaErrorNoDevice, "looking for a GPU");
  std::vector<int> all = options.devices;
  if (all.empty()) {
    all.resize(count);
    std::iota(all.begin(), all.end(), 0);
  }
  std::vector<int> own;
  const int sharers = std::min(options.local_ranks, static_cast<int>(all.size()));
  for (int i = 0; i < static_cast<int>(all.size()); ++i) {
    if (all[i] < 0 || all[i] >= count)
      reject("--devices: there is no GPU {}. Use 0 to {}.", all[i], count - 1);
    if (std::count(all.begin(), all.end(), all[i]) > 1)
      reject("--devices: GPU {} is named twice.", all[i]);
    if (i % sharers == options.local_rank % sharers) own.push_back(all[i]);
  }
  return own;
}

Device open_device(int index, int processes) {
  Device device = {index, {}, 0};
  check(cudaSetDevice(index), "selecting a device");
  check(cudaGetDeviceProperties(&device.properties, index), "reading a device's properties");
  // Finds a build that has no code for this card before anything is written.
  cudaFuncAttributes attributes = {};
  const auto kernel = builtin_program(BuiltinProgram::none).f64.cuda(0).kernel;
  check(cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(kernel)),
        "loading a kernel");
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "reading the free memory");
  device.budget = free / 2 / kStreamsPerDevice / processes;
  if (device.budget < (std::size_t{1} << 18)) check(cudaErrorMemoryAllocation, "sizing a batch");
  return device;
}

class CudaBackend : public Backend {
 public:
  explicit CudaBackend(const BackendOptions& options) : precision_(options.precision) {
    for (const int index : chosen_devices(options))
      devices_.push_back(open_device(index, options.local_ranks));
  }

  std::string name() const override { return "cuda"; }
  std::string hardware() const override {
    std::vector<std::string> names;
    for (const Device& device : devices_) {
      const cudaDeviceProp& card = device.properties;
      names.push_back(fmt::format("GPU {}: {} (sm_{}{}, {} MiB)", device.index, &card.name[0],
                                  card.major, card.minor, card.totalGlobalMem >> 20));
    }
    return fmt::format("{}", fmt::join(names, "; "));
  }
  int worker_count() const override {
    return kStreamsPerDevice * static_cast<int>(devices_.size());
  }

  std::unique_ptr<Worker> make_worker(int index) const override {
    const Device& device = devices_[index % devices_.size()];
    if (precision_ == Precision::f32) return std::make_unique<CudaWorker<float>>(device);
    return std::make_unique<CudaWorker<double>>(device);
  }

  std::vector<double> gram(const std::vector<double>& matrix, int rows) const override {
    check(cudaSetDevice(devices_[0].index), "selecting a device");
    return cuda::gram(matrix, rows);
  }

 private:
  Precision precision_;
  std::vector<Device> devices_;
};

}  // namespace
}  // namespace cuda

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options) {
  return std::make_unique<cuda::CudaBackend>(options);
}

}  // namespace koopmc
