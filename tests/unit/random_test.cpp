#include "kernels/core/random.hpp"

#include <gtest/gtest.h>

#include <array>
#include <bit>

namespace koopmc::test {
namespace {

// The answers are those of Random123 1.14, the authors' library.
TEST(Philox, GivesTheKnownAnswers) {
  using Words = std::array<std::uint32_t, 4>;
  const auto words = [](kernels::RandomWords counter, std::uint64_t key) {
    return std::bit_cast<Words>(kernels::philox(counter, key));
  };
  EXPECT_EQ(words({0, 0, 0, 0}, 0), (Words{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}));
  EXPECT_EQ(words({~0U, ~0U, ~0U, ~0U}, ~0ULL),
            (Words{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}));
  EXPECT_EQ(words({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, 0x299f31d0a4093822),
            (Words{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}));
}

}  // namespace
}  // namespace koopmc::test
