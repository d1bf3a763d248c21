#pragma once

#include <algorithm>

#include "src/backends/cuda/runtime.hpp"

namespace koopmc::cuda {

// Thrust's allocator. It keeps what it is given back, so that a batch calls cudaMalloc only if it
// is the largest so far.
class TemporaryPool {
 public:
  using value_type = char;

  char* allocate(std::ptrdiff_t bytes) {
    auto block = std::find_if(blocks_.begin(), blocks_.end(),
                              [](const Block& one) { return one.lent == nullptr; });
    if (block == blocks_.end()) block = blocks_.emplace(block);
    return block->lent = block->memory.reserve(std::max<std::ptrdiff_t>(bytes, 1));
  }
  void deallocate(char* memory, std::size_t /*bytes*/) {
    for (Block& block : blocks_) {
      if (block.lent == memory) block.lent = nullptr;
    }
  }

 private:
  struct Block {
    DeviceArray<char> memory;
    char* lent = nullptr;
  };
  std::vector<Block> blocks_;
};

// Reduces a batch's samples to band counts on the device.
class BandCounter {
 public:
  // samples is [run][series].
  template <class Scalar>
  BandCounts count(const Scalar* samples, std::size_t runs, std::uint32_t series,
                   const Stream& stream);

 private:
  TemporaryPool pool_;
  DeviceArray<std::uint32_t> keys_;
  DeviceArray<std::uint32_t> distinct_;
  DeviceArray<std::uint32_t> counts_;
};

}  // namespace koopmc::cuda
