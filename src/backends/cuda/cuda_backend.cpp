#include <cstdlib>

#include "src/backends/cuda/cuda_worker.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace cuda {
namespace {

// `threads` gives a thread to each run that fits one, and `warps` a warp to all.
bool wants_only_warps(std::string wanted) {
  const char* from_environment = std::getenv("KOOPMC_GPU_LAYOUT");
  if (wanted.empty() && from_environment != nullptr) wanted = lower_case(from_environment);
  if (!wanted.empty() && wanted != "threads" && wanted != "warps")
    reject("KOOPMC_GPU_LAYOUT: '{}' is no layout. Use threads or warps.", wanted);
  return wanted == "warps";
}

class CudaBackend : public Backend {
 public:
  explicit CudaBackend(const BackendOptions& options)
      : precision_(options.precision),
        only_warps_(wants_only_warps(options.instruction_set)),
        devices_(open_devices(options)),
        cpu_options_(options) {
    cpu_options_.instruction_set.clear();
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
  std::string instruction_set() const override { return only_warps_ ? "warps" : "threads"; }
  std::string driver() const override {
    return fmt::format("for CUDA {}.{}, with the runtime {}.{}", driver_version() / 1000,
                       driver_version() % 1000 / 10, CUDART_VERSION / 1000,
                       CUDART_VERSION % 1000 / 10);
  }
  int worker_count() const override { return kStreamsPerDevice * independent_workers(); }
  int independent_workers() const override { return static_cast<int>(devices_.size()); }

  std::unique_ptr<Worker> make_worker(int index) const override {
    const Device& device = devices_[index % devices_.size()];
    if (precision_ == Precision::f32)
      return std::make_unique<CudaWorker<float>>(device, only_warps_, false);
    return std::make_unique<CudaWorker<double>>(device, only_warps_,
                                                precision_ == Precision::mixed);
  }

  std::optional<CpuShare> cpu_share() const override {
    return make_cpu_backend(cpu_options_)->cpu_share();
  }

 private:
  Precision precision_;
  bool only_warps_;
  std::vector<Device> devices_;
  BackendOptions cpu_options_;
};

}  // namespace
}  // namespace cuda

std::string runtime_compiler() {
  return CUDART_VERSION >= cuda::kOldestNvrtc ? cuda::nvrtc_version(CUDART_VERSION) : "";
}

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options) {
  return std::make_unique<cuda::CudaBackend>(options);
}

}  // namespace koopmc
