// A multilayer perceptron from [sgn(q0) q; ω] to the torque.
//
// The table holds, for each layer: its width, padded to a multiple of kBlock; its biases; and its
// weights as [input][neuron]. The first layer has kInputs inputs.
#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

enum class Activation : int { linear, tanh, relu };

template <class Real>
class Network {
  using Scalar = ScalarOf<Real>;

 public:
  static constexpr int kInputs = 7;
  static constexpr int kBlock = 8;  // neurons that a lone thread sums in its registers
  static constexpr int kThreadBytes = 6144;

  struct Shape {
    int layers;
    int widest;
    Activation hidden;
    Activation last;
  };
  struct Settings {
    Vec<Scalar, kInputs> input_scale;
    Vec3<Scalar> output_scale;
    Scalar output_limit;  // before its scale
  };

  KOOPMC_FN Network(const Job<Scalar>& job, Workspace<Real>& workspace)
      : job_(job), values_(workspace.scratch(2 * shape_in<Shape>(job.own).widest)) {}

  template <class Team>
  KOOPMC_FN void reset(Team /*team*/) const {}

  template <class Team>
  KOOPMC_STAGE Command<Real> step(Team team, const Observation<Real>& seen) const {
    const auto& shape = shape_in<Shape>(job_.own);
    const auto& settings = settings_in<Settings>(job_.own);
    const BodyState<Real>& body = seen.measured;
    team.single([&] {
      store(entrywise(load<4, Real>(settings.input_scale.at),
                      nonzero_sign(body.attitude[0]) * body.attitude),
            values_);
      store(entrywise(load<3, Real>(settings.input_scale.at + 4), body.rate), values_ + 4);
    });
    const Scalar* layer = job_.table;
    int inputs = kInputs;
    KOOPMC_ROLLED
    for (int depth = 0; depth < shape.layers; ++depth) {
      const int width = static_cast<int>(*layer);
      Real* to = side(depth + 1);
      sum_inputs(team, layer + 1, side(depth), inputs, to, width);
      const bool is_last = depth + 1 == shape.layers;
      activate(team, is_last ? shape.last : shape.hidden, to, is_last ? 3 : width);
      layer += 1 + (1 + inputs) * width;
      inputs = width;
    }
    const Vec3<Real> action = finite_or_nan(job_.simulation, load<3, Real>(side(shape.layers)));
    return {entrywise(load<3, Real>(settings.output_scale.at),
                      saturated(action, Real(settings.output_limit)))};
  }

 private:
  KOOPMC_INLINE Real* side(int depth) const {
    return values_ + depth % 2 * shape_in<Shape>(job_.own).widest;
  }

  template <class Team>
  KOOPMC_INLINE static void sum_inputs(Team team, const Scalar* biases, const Real* from,
                                       int inputs, Real* to, int width) {
    constexpr int block = Team::size == 1 ? kBlock : 1;
    team.for_each(width / block, [&](int item) {
      const Scalar* weights = biases + block * item;
      Vec<Real, block> total = load<block, Real>(weights);
      KOOPMC_ROLLED
      for (int i = 0; i < inputs; ++i) {
        weights += width;
        total = total + from[i] * load<block, Real>(weights);
      }
      store(total, to + block * item);
    });
  }

  template <class Team>
  KOOPMC_INLINE static void activate(Team team, Activation kind, Real* values, int count) {
    if (kind == Activation::tanh) team.for_each(count, [&](int i) { values[i] = tanh(values[i]); });
    if (kind == Activation::relu)
      team.for_each(count, [&](int i) { values[i] = max(Real(0), values[i]); });
  }

  const Job<Scalar>& job_;
  Real* values_;  // of two layers
};

}  // namespace koopmc::kernels
