// Far above real use; they turn a typing error into a message instead of a hang.
#pragma once

#include <cstddef>
#include <cstdint>

namespace koopmc::limits {

inline constexpr std::size_t kConfigBytes = std::size_t{1} << 20;
inline constexpr std::size_t kEmbeddingConfigBytes = std::size_t{256} << 20;
inline constexpr std::size_t kCasesBytes = std::size_t{256} << 20;
inline constexpr std::size_t kNesting = 32;
inline constexpr std::size_t kExpandedValues = 200'000;
inline constexpr std::size_t kExpandedBytes = std::size_t{16} << 20;
inline constexpr std::int64_t kRuns = 4'000'000'000;
inline constexpr int kSteps = 10'000'000;
inline constexpr int kSubsteps = 1000;
inline constexpr int kHorizon = 100;
inline constexpr int kOrder = 20;
inline constexpr int kWindow = 1000;
inline constexpr int kFeatures = 500;
inline constexpr int kDegree = 6;  // of a polynomial lifting
inline constexpr std::size_t kModelBytes = std::size_t{16} << 20;
inline constexpr std::size_t kLogBytes = std::size_t{256} << 20;
inline constexpr std::size_t kLogRows = 1'000'000;
inline constexpr int kDelaySteps = 1000;
inline constexpr std::size_t kControllers = 64;   // in the list
inline constexpr std::size_t kVariants = 10'000;  // of all sweeps together
inline constexpr std::size_t kWeightsBytes = std::size_t{4} << 20;
inline constexpr std::size_t kWeightsKeys = 8192;  // in that file's header
inline constexpr std::size_t kLayers = 256;
inline constexpr int kNeurons = 1024;        // in a layer
inline constexpr std::size_t kPlugins = 64;  // traced functions
inline constexpr std::size_t kPluginBytes = std::size_t{8} << 20;
inline constexpr std::size_t kTracedValues = 1024;  // in a function's keys, and in its states
inline constexpr std::size_t kTorqueStates = 64;    // of all torques together
inline constexpr double kMagnitude = 1e15;          // of any number

}  // namespace koopmc::limits
