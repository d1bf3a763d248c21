// Checked calls to the CUDA runtime, and owners of what it hands out.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <string>

#include "src/backends/backend.hpp"

namespace koopmc::cuda {

inline std::string remedy_for(cudaError_t error) {
  switch (error) {
    case cudaErrorInsufficientDriver:
      return "There is no NVIDIA driver, or it is older than CUDA " +
             std::to_string(CUDART_VERSION / 1000) +
             " needs. Install or update it, or use --backend cpu.";
    case cudaErrorNoDevice:
      return "No NVIDIA GPU is visible. Check nvidia-smi and CUDA_VISIBLE_DEVICES, or use "
             "--backend cpu.";
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorInvalidDeviceFunction:
    case cudaErrorUnsupportedPtxVersion:
      return "This build has no code for the card. Build on this machine, or with the `release` "
             "preset.";
    case cudaErrorMemoryAllocation:
      return "The GPU is out of memory. Stop other programs on it, shorten the horizon, set "
             "KOOPMC_GPU_LAYOUT=warps, which needs less, or use "
             "--backend cpu.";
    case cudaErrorDevicesUnavailable:
      return "Another process has the GPU to itself. Wait for it, or use --backend cpu.";
    case cudaErrorLaunchTimeout:
      return "The display's watchdog stopped a kernel. Use a GPU without a display, or --backend "
             "cpu.";
    default:
      return "Run `koopmc validate` to check the GPU, or use --backend cpu.";
  }
}

// As 12040 for CUDA 12.4; zero without a driver.
inline int driver_version() {
  int version = 0;
  return cudaDriverGetVersion(&version) == cudaSuccess ? version : 0;
}

inline void check(cudaError_t error, const char* doing) {
  if (error == cudaSuccess) return;
  const bool has_no_gpu =
      error == cudaErrorNoDevice || (error == cudaErrorInsufficientDriver && driver_version() == 0);
  throw BackendUnavailable(std::string("CUDA failed while ") + doing + " (" +
                               cudaGetErrorString(error) + "). " + remedy_for(error),
                           has_no_gpu);
}

class Event {
 public:
  Event() { check(cudaEventCreate(&event_), "creating an event"); }
  ~Event() { cudaEventDestroy(event_); }
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;

  cudaEvent_t get() const { return event_; }

 private:
  cudaEvent_t event_ = nullptr;
};

class Stream {
 public:
  Stream() {
    check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking), "creating a stream");
  }
  ~Stream() { cudaStreamDestroy(stream_); }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;

  cudaStream_t get() const { return stream_; }
  void wait() const { check(cudaStreamSynchronize(stream_), "running a kernel"); }

  template <class Enqueue>
  void start_timed(Enqueue enqueue) const {
    check(cudaEventRecord(start_.get(), stream_), "timing a kernel");
    enqueue();
    check(cudaEventRecord(end_.get(), stream_), "timing a kernel");
  }

  // Waits for what was started, and returns its seconds on the device's clock.
  double finish_timed() const {
    wait();
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, start_.get(), end_.get()), "timing a kernel");
    return 1e-3 * milliseconds;
  }

 private:
  Event start_;
  Event end_;
  cudaStream_t stream_ = nullptr;
};

// CUDA 12.0's typed cudaLaunchKernel does not take a pointer to a function.
template <class... Arguments>
cudaError_t launch_kernel(void (*kernel)(Arguments...), dim3 grid, dim3 block,
                          std::size_t shared_bytes, const Stream& stream,
                          std::type_identity_t<Arguments>... arguments) {
  void* addresses[] = {&arguments...};
#ifdef KOOPMC_EMULATED_RUNTIME
  return cudaLaunchKernel(kernel, grid, block, addresses, shared_bytes, stream.get());
#else
  return cudaLaunchKernel(reinterpret_cast<const void*>(kernel), grid, block, addresses,
                          shared_bytes, stream.get());
#endif
}

// Only grows, because cudaFree stalls every stream of the device.
template <class T>
class DeviceArray {
 public:
  // Null for no elements. The old contents are lost.
  T* reserve(std::size_t count) {
    if (count > capacity_) {
      data_.reset();
      capacity_ = 0;
      void* memory = nullptr;
      check(cudaMalloc(&memory, count * sizeof(T)), "allocating device memory");
      data_.reset(static_cast<T*>(memory));
      capacity_ = count;
    }
    return count == 0 ? nullptr : data_.get();
  }

  // From pageable memory the runtime has taken its copy by the time that the call returns.
  T* upload(const std::vector<T>& values, const Stream& stream) {
    T* target = reserve(values.size());
    if (target != nullptr) {
      check(cudaMemcpyAsync(target, values.data(), values.size() * sizeof(T),
                            cudaMemcpyHostToDevice, stream.get()),
            "copying to the device");
    }
    return target;
  }

  std::vector<T> download(std::size_t count, const Stream& stream) const {
    std::vector<T> values(count);
    if (count == 0) return values;
    check(cudaMemcpyAsync(values.data(), data_.get(), count * sizeof(T), cudaMemcpyDeviceToHost,
                          stream.get()),
          "copying from the device");
    stream.wait();
    return values;
  }

 private:
  struct Free {
    void operator()(T* memory) const { cudaFree(memory); }
  };
  std::unique_ptr<T, Free> data_;
  std::size_t capacity_ = 0;
};

}  // namespace koopmc::cuda
