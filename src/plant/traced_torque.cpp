#include <bit>

#include "kernels/plant/user_torque.hpp"
#include "src/model/probes.hpp"
#include "src/model/scenario.hpp"
#include "src/plant/user_torque.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// Of a square matrix by rows, as the limit of ‖Aᵏ‖^(1/k).
double spectral_radius(std::vector<double> matrix, std::size_t size) {
  double logarithm = 0;
  for (int squaring = 0; squaring < 10; ++squaring) {
    double length = 0;
    for (const double entry : matrix) length += std::abs(entry);
    if (!(length > 0)) return 0;
    logarithm += std::ldexp(std::log(length), -squaring);
    std::vector<double> square(matrix.size());
    for (std::size_t i = 0; i < square.size(); ++i) {
      for (std::size_t k = 0; k < size; ++k)
        square[i] += matrix[i - i % size + k] / length * matrix[k * size + i % size] / length;
    }
    matrix = std::move(square);
  }
  return std::exp(logarithm);
}

class TracedTorque : public NamedTorque {
  static constexpr std::size_t kMostProbes = 200;

 public:
  TracedTorque(std::shared_ptr<const graph::Unit> own, Offsets start)
      : NamedTorque(own->name, start), own_(std::move(own)) {
    for (const graph::Variable& key : own_->keys) {
      declare(PhysicalKey{section_, key.name, key.values, kAnyNumber, "-", "",
                          "The function does not use it."}
                  .as(key.values.size() > 1 ? Form::list : Form::plain));
    }
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    if (!is_on(config)) return true;
    const double* from = draw.data() + start_.slot;
    double* to = run.values.data() + first_input(config, run);
    for (const graph::Variable& key : own_->keys) {
      if (key.is_read) std::copy_n(from, key.values.size(), to);  // or the review misses that
      from += key.values.size();
      to += key.values.size();
    }
    return true;
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    if (!is_on(config)) return;
    Probes some = {{}, probes.all};
    some.all.resize(std::min(some.all.size(), kMostProbes));
    some.check_each(warnings, [&](const Draw& draw) -> std::optional<Warning> {
      const double rate = fastest_rate(config, make_scenario(config, draw));
      if (!(rate * config.substep() > 1.05)) return std::nullopt;
      return Warning{section_,
                     fmt::format("it moves at {:.3g} rad/s, which a substep of {:g} s cannot "
                                 "follow. Set simulation.substeps to {:.0f} or more.",
                                 rate, config.substep(), std::ceil(rate * config.step))};
    });
  }

 private:
  bool is_on(const Config& config) const {
    return config.traced_torques && std::ranges::count(config.traced_torques->units, own_) > 0;
  }

  std::size_t first_input(const Config& config, const RunInputs& run) const {
    std::size_t first = run.values.size() - config.traced_keys();
    for (auto other = config.traced_torques->units.begin(); *other != own_; ++other)
      first += (*other)->graph.signature.keys;
    return first;
  }

  // Of the body's rate and its own states together, linearised at t = 0.
  double fastest_rate(const Config& config, const RunInputs& run) const {
    using kernels::Situation;
    const kernels::Scenario<double>& body = run.body();
    const graph::Signature& sizes = own_->graph.signature;
    const auto now = std::bit_cast<std::array<double, kernels::kFields<Situation>>>(
        Situation<double>{0, body.initial, body.inertia});
    std::vector<double> inputs(now.begin(), now.end());
    std::copy_n(run.values.data() + first_input(config, run), sizes.keys,
                std::back_inserter(inputs));
    std::ranges::copy(graph::values_of(own_->states), std::back_inserter(inputs));
    const auto slope = [&](std::size_t input, double change) {
      std::vector<double> moved = inputs;
      moved[input] += change;
      std::vector<double> rates = graph::evaluate(own_->graph, moved);
      store(times(body.inverse_inertia, kernels::load<3, double>(rates.data())), rates.data());
      return rates;
    };
    constexpr int kRate = offsetof(Situation<double>, body.rate) / sizeof(double);
    std::vector<double> jacobian;
    for (int i = 0; i < sizes.results; ++i) {
      const std::size_t input = i < 3 ? kRate + i : sizes.now + sizes.keys + i - 3;
      // To one side, since friction has its jump at zero.
      const double change = 1e-7 * (1 + std::abs(inputs[input]));
      const std::vector<double> near = slope(input, change);
      const std::vector<double> far = slope(input, 2 * change);
      for (int k = 0; k < sizes.results; ++k) jacobian.push_back((far[k] - near[k]) / change);
    }
    return spectral_radius(jacobian, sizes.results);
  }

  std::shared_ptr<const graph::Unit> own_;
};

}  // namespace

std::unique_ptr<Component> traced_torque(std::shared_ptr<const graph::Unit> own, Offsets start) {
  return std::make_unique<TracedTorque>(std::move(own), start);
}

}  // namespace koopmc
