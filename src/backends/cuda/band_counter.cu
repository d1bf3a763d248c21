#include <thrust/execution_policy.h>
#include <thrust/iterator/constant_iterator.h>
#include <thrust/reduce.h>
#include <thrust/sort.h>
#include <thrust/tabulate.h>

#include "src/backends/cuda/band_counter.hpp"

namespace koopmc::cuda {
namespace {

template <class Scalar>
struct KeyOfSample {
  const Scalar* samples;
  std::uint32_t series;

  KOOPMC_INLINE std::uint32_t operator()(std::ptrdiff_t index) const {
    return band_key(static_cast<std::uint32_t>(index % series), static_cast<float>(samples[index]));
  }
};

auto policy_on([[maybe_unused]] const Stream& stream, TemporaryPool& pool) {
#if THRUST_DEVICE_SYSTEM == THRUST_DEVICE_SYSTEM_CUDA
  return thrust::cuda::par(pool).on(stream.get());
#else
  return thrust::device(pool);
#endif
}

}  // namespace

template <class Scalar>
BandCounts BandCounter::count(const Scalar* samples, std::size_t runs, std::uint32_t series,
                              const Stream& stream) {
  const std::size_t total = runs * series;
  const std::size_t most = std::min<std::size_t>(total, std::size_t{series} * kBandBins);
  std::uint32_t* keys = keys_.reserve(total);
  std::uint32_t* distinct = distinct_.reserve(most);
  std::uint32_t* counts = counts_.reserve(most);
  const auto policy = policy_on(stream, pool_);
  thrust::tabulate(policy, keys, keys + total, KeyOfSample<Scalar>{samples, series});
  thrust::sort(policy, keys, keys + total);
  const std::size_t found =
      thrust::reduce_by_key(policy, keys, keys + total, thrust::constant_iterator<std::uint32_t>(1),
                            distinct, counts)
          .first -
      distinct;
  const std::vector<std::uint32_t> host_keys = distinct_.download(found, stream);
  const std::vector<std::uint32_t> host_counts = counts_.download(found, stream);
  BandCounts result(found);
  for (std::size_t i = 0; i < found; ++i) result[i] = {host_keys[i], host_counts[i]};
  return result;
}

template BandCounts BandCounter::count(const double*, std::size_t, std::uint32_t, const Stream&);
template BandCounts BandCounter::count(const float*, std::size_t, std::uint32_t, const Stream&);

}  // namespace koopmc::cuda
