#pragma once

#include "src/backends/cuda/runtime.hpp"

namespace koopmc::cuda {

// Reduces a batch's samples to band counts on the device.
class BandCounter {
 public:
  // samples is [run][series].
  template <class Scalar>
  BandCounts count(const Scalar* samples, std::size_t runs, std::uint32_t series,
                   const Stream& stream);

 private:
  DeviceArray<std::uint32_t> keys_;
  DeviceArray<std::uint32_t> distinct_;
  DeviceArray<std::uint32_t> counts_;
};

}  // namespace koopmc::cuda
