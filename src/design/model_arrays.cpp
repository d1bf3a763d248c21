#include "src/design/model_arrays.hpp"

#include "src/design/learned_table.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::Matrix;
using algebra::Vector;
using kernels::kOutputs;
using kernels::LiftingKind;
using Lengths = std::vector<std::size_t>;

std::size_t length_of(Eigen::Index index) { return static_cast<std::size_t>(index); }

// Its last axis gives the columns.
Matrix matrix_in(const Arrays& arrays, const char* name, const Lengths& shape) {
  const auto found = arrays.find(name);
  if (found == arrays.end()) {
    std::vector<std::string> names;
    for (const auto& entry : arrays) names.push_back(entry.first);
    reject("it has no array '{}' of {}, only: {}. Save one under that name.", name,
           fmt::join(shape, " × "), fmt::join(names, ", "));
  }
  const Array& array = found->second;
  if (array.shape != shape) {
    const bool is_turned =
        std::equal(shape.rbegin(), shape.rend(), array.shape.begin(), array.shape.end());
    reject("its {} has the shape ({}), and must be {}. {}", name, fmt::join(array.shape, ", "),
           fmt::join(shape, " × "),
           is_turned ? "Transpose each matrix, so that z⁺ = A z + B τ."
                     : "For n states, A is n × n, B is n × 3, N is 3 × n × n, and C is 7 × n.");
  }
  const auto columns = static_cast<Eigen::Index>(shape.back());
  if (columns == 0) return {};
  return Matrix(Eigen::Map<const Matrix>(array.values.data(), columns,
                                         std::ssize(array.values) / columns))
      .transpose();
}

Array array_of(const Matrix& matrix, Lengths shape = {}) {
  if (shape.empty()) shape = {length_of(matrix.rows()), length_of(matrix.cols())};
  const Matrix by_rows = matrix.transpose();
  return {shape, {by_rows.data(), by_rows.data() + by_rows.size()}};
}

double number_in(const Arrays& arrays, const char* name, double fallback) {
  const auto found = arrays.find(name);
  if (found == arrays.end()) return fallback;
  if (found->second.values.size() != 1) reject("its {} must be one number.", name);
  return found->second.values[0];
}

// From the states, outputs and torques of one set of units to those of another, each times a
// factor.
void rescale(LiftedModel& model, const Vector& states, double rates, double torque) {
  for (Matrix* part : {&model.a, &model.couplings, &model.c}) {
    for (Eigen::Index j = 0; j < part->cols(); ++j) part->col(j) /= states[j];
  }
  for (Matrix* part : {&model.a, &model.b, &model.couplings}) {
    for (Eigen::Index i = 0; i < part->rows(); ++i) part->row(i) *= states[i % states.size()];
  }
  model.b /= torque;
  model.couplings /= torque;
  model.c.topRows(3) *= rates;
  for (auto& row : model.gyroscopic_inertia.at) row = torque / (rates * rates) * row;
}

Lifting lifting_for(const Arrays& arrays, const ControllerSettings& own, graph::Call function,
                    std::size_t states) {
  const std::string name = lifting_name(own);
  for (const auto& [array, kind] :
       {std::pair{"centres", "rbf"}, {"frequencies", "fourier"}, {"exponents", "polynomial"}}) {
    if (arrays.contains(array) && name != kind && !function.routine)
      reject("it has `{}`, so it was not fitted with the lifting '{}'. Set `lifting: {}`.", array,
             name, kind);
  }
  if (function.routine) return traced_lifting(std::move(function), own.units.time);
  if (name == "polynomial") return polynomial_lifting(own.whole("degree"));
  const std::size_t features = states - kOutputs;
  const double rate_factor = number_in(arrays, "rate_scale", 1) / own.units.time;
  if (name == "rbf") {
    return radial_lifting(matrix_in(arrays, "centres", {features, kOutputs}).transpose(),
                          rate_factor, number_in(arrays, "origin", 0));
  }
  Matrix waves(kernels::kFeatureParameters, features);
  waves.topRows(kOutputs) =
      Matrix(matrix_in(arrays, "frequencies", {features, kOutputs}).transpose());
  if (features > 0) waves.bottomRows(1) = matrix_in(arrays, "phases", {features});
  return fourier_lifting(waves, rate_factor);
}

void check_size(const Lifting& lifting, const ControllerSettings& own, std::size_t states) {
  if (length_of(lifting.size()) == states) return;
  std::string remedy = "Name the `lifting` that it was fitted with.";
  for (int degree = 1; lifting.kind == LiftingKind::polynomial && degree <= limits::kDegree;
       ++degree) {
    if (length_of(polynomial_lifting(degree).size()) == states)
      remedy =
          fmt::format("Set `degree: {}`, or name the `lifting` that it was fitted with.", degree);
  }
  reject("its A has {} states, and the lifting '{}' gives {}. {}", states, lifting_name(own),
         lifting.size(), remedy);
}

Matrix leading_outputs(const Lifting& lifting, const Vector& factors, double time) {
  for (const kernels::BodyState<double>& body : probe_states(4, 0.2)) {
    const Vector in_si = lifting(body).cwiseQuotient(factors).head(kOutputs);
    if (!((in_si - lifting.outputs({body.attitude, 1 / time * body.rate})).norm() < 1e-6))
      reject("it has no C, so z must begin with [ω; q], and it does not. Save C, of 7 × n, too.");
  }
  return Matrix::Identity(kOutputs, lifting.size());
}

Array exponents_of(const Lifting& lifting) {
  Matrix exponents = Matrix::Identity(lifting.size(), kOutputs);
  for (Eigen::Index j = 0; j < lifting.features(); ++j) {
    for (int k = 0; lifting.parameters(k, j) >= 0; ++k)
      ++exponents(kOutputs + j, static_cast<int>(lifting.parameters(k, j)));
  }
  return array_of(exponents);
}

}  // namespace

LiftedModel imported_model(const Arrays& arrays, const ControllerSettings& own,
                           graph::Call function) {
  const double step = own.constants.step * own.units.time;
  const double stored = number_in(arrays, "dt", step);
  if (!(std::abs(stored - step) <= 1e-6 * step)) {
    reject(
        "it is for a step of {0:g} s, and the campaign's is {1:g} s. Set `simulation.step: {0:g}`, "
        "or "
        "fit it again.",
        stored, step);
  }
  if (!arrays.contains("A") || arrays.at("A").shape.empty())
    matrix_in(arrays, "A", {kOutputs, kOutputs});
  const std::size_t states = arrays.at("A").shape[0];
  const Matrix a = matrix_in(arrays, "A", {states, states});
  if (states < kOutputs || states > kOutputs + limits::kFeatures) {
    reject("its A has {} states. A model needs 7, for [ω; q], and the limit is {}.", states,
           kOutputs + limits::kFeatures);
  }
  LiftedModel model = {lifting_for(arrays, own, std::move(function), states), a,
                       matrix_in(arrays, "B", {states, 3}), Matrix(0, states)};
  check_size(model.lifting, own, states);
  if (model.lifting.kind == LiftingKind::polynomial && arrays.contains("exponents") &&
      arrays.at("exponents").values != exponents_of(model.lifting).values) {
    reject(
        "its `exponents` are not those of `polynomial`, in their order. Write its lifting as a "
        "plugin.");
  }
  if (arrays.contains("N")) {
    if (own.is("input", "linear"))
      reject("it has N, so it is bilinear. Remove `input: linear`, or N.");
    model.couplings = matrix_in(arrays, "N", {3, states, states});
  }
  if (arrays.contains("gyroscopic_inertia"))
    model.gyroscopic_inertia =
        algebra::to_rows<3, 3>(matrix_in(arrays, "gyroscopic_inertia", {3, 3}));
  const Vector factors = model.lifting.factors_from_si(own.units.time);
  model.c = arrays.contains("C") ? matrix_in(arrays, "C", {kOutputs, states})
                                 : leading_outputs(model.lifting, factors, own.units.time);
  rescale(model, factors, own.units.time, 1 / own.units.torque);
  return model;
}

Arrays exported_arrays(const LiftedModel& model, const ControllerSettings& own) {
  const Lifting& lifting = model.lifting;
  const std::size_t states = length_of(lifting.size());
  const auto number = [](double value) { return Array{{}, {value}}; };
  LiftedModel si = model;
  rescale(si, lifting.factors_from_si(own.units.time).cwiseInverse(), 1 / own.units.time,
          own.units.torque);
  Arrays arrays = {{"A", array_of(si.a)},
                   {"B", array_of(si.b)},
                   {"C", array_of(si.c)},
                   {"dt", number(own.constants.step * own.units.time)}};
  if (si.couplings.size() > 0) arrays["N"] = array_of(si.couplings, {3, states, states});
  if (si.gyroscopic_inertia[0][0] != 0)
    arrays["gyroscopic_inertia"] = array_of(algebra::to_eigen(si.gyroscopic_inertia));
  if (lifting.origin != 0) arrays["origin"] = number(lifting.origin);
  if (lifting.kind == LiftingKind::polynomial) arrays["exponents"] = exponents_of(lifting);
  if (lifting.kind != LiftingKind::rbf && lifting.kind != LiftingKind::fourier) return arrays;
  const Matrix features = Matrix(lifting.parameters.leftCols(lifting.features())).transpose();
  arrays["rate_scale"] = number(lifting.rate_factor * own.units.time);
  arrays[lifting.kind == LiftingKind::rbf ? "centres" : "frequencies"] =
      array_of(features.leftCols(kOutputs));
  if (lifting.kind == LiftingKind::fourier)
    arrays["phases"] = array_of(features.rightCols(1), {length_of(lifting.features())});
  return arrays;
}

}  // namespace koopmc
