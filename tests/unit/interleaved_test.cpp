#include "kernels/core/interleaved.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <vector>

#include "kernels/core/small.hpp"
#include "kernels/core/workspace.hpp"

namespace koopmc::test {
namespace {

using kernels::Interleaved;
constexpr int kThreads = kernels::kInterleavedThreads;

TEST(Interleaved, RecordsWriteTheirOwnThreadsValuesAlone) {
  constexpr int kThread = 5;
  std::vector<double> memory(std::size_t{10} * kThreads);
  std::iota(memory.begin(), memory.end(), 0);
  std::vector<double> expected = memory;
  auto* own = reinterpret_cast<kernels::Vec3<Interleaved<double>>*>(&memory[kThread]);
  own[2] = own[0] + own[1];
  own[1] = own[0];
  own[0] = {};
  for (int i = 0; i < 3; ++i) {
    const int place = i * kThreads + kThread;
    expected[place + 6 * kThreads] = 2 * place + 3 * kThreads;
    expected[place + 3 * kThreads] = place;
    expected[place] = 0;
  }
  EXPECT_EQ(memory, expected);
}

TEST(Interleaved, AWarpsFloatsLieSideBySideAmongItsDoubles) {
  std::vector<double> memory(std::size_t{4} * kThreads);
  for (int thread = 0; thread < kThreads; ++thread) {
    auto* own = reinterpret_cast<Interleaved<double>*>(&memory[thread]);
    kernels::Workspace<Interleaved<double>> workspace(own, own, kernels::Owner::thread, thread);
    workspace.state(1);
    auto singles = workspace.rest_as<Interleaved<float>>();
    const auto* first = reinterpret_cast<const float*>(&memory[kThreads]);
    EXPECT_EQ(reinterpret_cast<float*>(singles.state(2)) - first, thread);
    EXPECT_EQ(reinterpret_cast<float*>(singles.state(1)) - first, 2 * kThreads + thread);
    workspace.take(singles);
    EXPECT_EQ(workspace.state(1), own + 3);
  }
}

}  // namespace
}  // namespace koopmc::test
