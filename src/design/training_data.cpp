#include "src/design/training_data.hpp"

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

constexpr int kStepsInPiece = 50;
constexpr int kPiecesInSum = 50;

// Short ones, each of which starts in the hemisphere that the controller sees.
std::vector<Episode> pieces_of(const std::vector<Episode>& episodes, const Units& units) {
  std::vector<Episode> pieces;
  for (const Episode& whole : episodes) {
    double sign = 1;
    const auto state = [&](std::size_t k) {
      return kernels::BodyState<double>{sign * whole.states[k].attitude,
                                        units.time * whole.states[k].rate};
    };
    for (std::size_t k = 0; k < whole.torques.size(); ++k) {
      if (k % kStepsInPiece == 0) {
        sign = whole.states[k].attitude[0] < 0 ? -1 : 1;
        pieces.push_back({{state(k)}});
      }
      pieces.back().torques.push_back(1 / units.torque * whole.torques[k]);
      pieces.back().states.push_back(state(k + 1));
    }
  }
  return pieces;
}

}  // namespace

TrainingData simulated_data(const TrainingSet& set) {
  // The order of edmd's sum is part of its stored results.
  const int in_sum =
      set.adds_gyroscopic ? kPiecesInSum : std::max(kPiecesInSum * kStepsInPiece / set.steps, 1);
  return {static_cast<std::size_t>(set.trajectories),
          [set](std::size_t index) { return set.fly(index); },
          static_cast<std::size_t>(in_sum),
          static_cast<double>(set.trajectories) * set.steps,
          set.torque,
          set.rate,
          [set](int index) { return set.start(set.trajectories + index); }};
}

TrainingData logged_data(const std::vector<Episode>& episodes, const Units& units,
                         std::uint64_t seed) {
  const auto pieces = std::make_shared<std::vector<Episode>>(pieces_of(episodes, units));
  double samples = 0;
  double torque = 0;
  double square = 0;
  for (const Episode& piece : *pieces) {
    for (std::size_t k = 0; k < piece.torques.size(); ++k, ++samples) {
      torque = std::max(torque, largest_magnitude(piece.torques[k]));
      square += dot(piece.states[k].rate, piece.states[k].rate);
    }
  }
  if (torque == 0 || square == 0) {
    reject(
        "training.data: too little excitation: its {} are all zero. Log episodes with a varying "
        "torque on each axis.",
        torque == 0 ? "torques" : "rates");
  }
  for (Episode& piece : *pieces) {
    for (kernels::Vec3<double>& input : piece.torques) input = 1 / torque * input;
  }
  TrainingSet draws = {};
  draws.seed = seed;
  const auto typical = [pieces, draws](int index) {
    const auto chosen = [&](const auto& list, int position) -> const auto& {
      const double unit = (draws.symmetric(index, 0)[position] + 1) / 2;
      return list[static_cast<std::size_t>(unit * static_cast<double>(list.size()))];
    };
    return chosen(chosen(*pieces, 0).states, 1);
  };
  return {pieces->size(), [pieces](std::size_t index) { return (*pieces)[index]; },
          kPiecesInSum,   samples,
          torque,         std::sqrt(square / samples),
          typical};
}

}  // namespace koopmc
