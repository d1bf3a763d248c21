#include "kernels/controllers/network.hpp"

#include "src/reference/controller.hpp"

namespace koopmc::reference {
namespace {

class Perceptron : public Controller {
  using Kernel = kernels::Network<double>;

 public:
  explicit Perceptron(const Task& task)
      : shape_(taken<Kernel::Shape>(task.job.own.shapes)),
        settings_(taken<Kernel::Settings>(task.job.own.settings)),
        legacy_(task.job.simulation.legacy) {
    Eigen::Index inputs = Kernel::kInputs;
    for (const double* next = task.table.data(); std::ssize(layers_) < shape_.layers;) {
      const auto width = static_cast<Eigen::Index>(*next);
      layers_.emplace_back(Eigen::Map<const Matrix>(next + 1, width, 1 + inputs));
      next += 1 + layers_.back().size();
      inputs = width;
    }
  }

  Decision step(const State& measured, const Limits& /*limits*/) override {
    Vector values(Kernel::kInputs);
    values << (measured.attitude[0] < 0 ? -1 : 1) * measured.attitude, measured.rate;
    for (int i = 0; i < Kernel::kInputs; ++i) values[i] *= settings_.input_scale[i];
    for (const Matrix& layer : layers_) {
      values = Vector(layer.col(0) + layer.rightCols(values.size()) * values);
      const kernels::Activation kind = &layer == &layers_.back() ? shape_.last : shape_.hidden;
      for (double& value : values) {
        if (kind == kernels::Activation::tanh) value = std::tanh(value);
        if (kind == kernels::Activation::relu) value = std::max(value, 0.0);
      }
    }
    Vector3d torque;
    for (int i = 0; i < 3; ++i) {
      const double limit = legacy_ || std::isfinite(values[i]) ? settings_.output_limit : HUGE_VAL;
      torque[i] = settings_.output_scale[i] * std::clamp(values[i], -limit, limit);
    }
    return {torque};
  }

 private:
  Kernel::Shape shape_;
  Kernel::Settings settings_;
  bool legacy_;
  std::vector<Matrix> layers_;  // [bias, weights]
};

}  // namespace

std::unique_ptr<Controller> make_network(const Task& task) {
  return std::make_unique<Perceptron>(task);
}

}  // namespace koopmc::reference
