#include <gtest/gtest.h>

#include "src/engine/backend_choice.hpp"

namespace koopmc::test {
namespace {

bool suggests_mixed(const Forecast& forecast) {
  return choose_backend(forecast).reason.find("--precision mixed") != std::string::npos;
}

TEST(BackendChoice, TakesTheFasterAndGivesBothEstimates) {
  const BackendChoice gpu = choose_backend({7200, 12, 0, {}});
  EXPECT_EQ(gpu.name, "cuda");
  EXPECT_EQ(gpu.reason, "running on the GPU: an estimated 12 s, against 2.0 h on the CPU.");
  const BackendChoice cpu = choose_backend({99.9, 600, 0, {}});
  EXPECT_EQ(cpu.name, "cpu");
  EXPECT_EQ(cpu.reason, "running on the CPU: an estimated 100 s, against 10 min on the GPU.");
}

TEST(BackendChoice, SuggestsSinglePrecisionOnlyWhereItBeatsTheChoiceSeveralTimes) {
  EXPECT_TRUE(suggests_mixed({100, 50, 10, {}}));
  EXPECT_TRUE(suggests_mixed({40, 50, 10, {}}));
  EXPECT_FALSE(suggests_mixed({14, 50, 10, {}}));
  EXPECT_FALSE(suggests_mixed({100, 14, 10, {}}));
  EXPECT_FALSE(suggests_mixed({100, 50, 0, {}}));
}

}  // namespace
}  // namespace koopmc::test
