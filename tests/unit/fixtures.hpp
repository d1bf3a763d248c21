#pragma once

#include <gtest/gtest.h>

#include "src/design/design.hpp"
#include "src/engine/backend_choice.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/registry/registry.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc::test {

inline Config robustness(const std::vector<std::string>& overrides = {}) {
  return load_config(KOOPMC_SOURCE_DIR "/configs/robustness.yaml", overrides);
}

inline Batch first_runs(const Config& config, std::uint64_t count) {
  const Sampler sampler(config);
  Batch batch;
  for (std::uint64_t run = 0; run < count; ++run)
    batch.add(run, make_scenario(config, sampler.draw(run)));
  return batch;
}

inline std::size_t column_named(const std::string& metric) {
  return make_registry()->column_of(metric);
}

inline std::vector<std::string> controller_type_names() {
  std::vector<std::string> names;
  const SharedRegistry registry = make_registry();
  for (const ControllerUnit& unit : registry->controllers) {
    if (!unit.works_in_si) names.push_back(unit.type);  // the others need weights or a law
  }
  return names;
}

// Runs a test on every back end, instruction set and precision that this machine has.
class OnEveryBackend : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const std::vector<std::string> parts = split(GetParam(), '_');
    BackendOptions options;
    options.name = parts[0] == "cuda" ? "cuda" : "cpu";
    options.instruction_set = parts[0] == "cuda" ? parts[2] : parts[0];
    options.precision = precision = parts[1] == "f32" ? Precision::f32 : Precision::f64;
    try {
      backend = make_backend(options);
    } catch (const BackendUnavailable& reason) {
      GTEST_SKIP() << reason.what();
    }
    worker = backend->make_worker(0);
  }

  bool single() const { return precision == Precision::f32; }
  // An emulated GPU is slow.
  int cases(int on_cpu, int on_gpu) const { return backend->name() == "cuda" ? on_gpu : on_cpu; }

  Precision precision = Precision::f64;
  std::unique_ptr<Backend> backend;
  std::unique_ptr<Worker> worker;
};

INSTANTIATE_TEST_SUITE_P(Kernels, OnEveryBackend,
                         testing::Values("sse2_f64", "sse2_f32", "neon_f64", "neon_f32", "avx2_f64",
                                         "avx2_f32", "avx512_f64", "avx512_f32", "cuda_f64_threads",
                                         "cuda_f32_threads", "cuda_f64_warps", "cuda_f32_warps"),
                         [](const auto& info) { return info.param; });

}  // namespace koopmc::test
