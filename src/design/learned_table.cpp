#include "src/design/learned_table.hpp"

#include "src/design/model_arrays.hpp"
#include "src/design/model_checks.hpp"
#include "src/design/ridge_fit.hpp"
#include "src/model/config.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

using algebra::Matrix;
using algebra::Vector;
using kernels::kOutputs;

constexpr int kProbes = 2000;  // states at which C is fitted and checked

bool is_koopman(const ControllerSettings& own) { return own.unit->model == ModelKind::koopman; }
bool is_imported(const ControllerSettings& own) { return is_koopman(own) && own.has("model"); }
bool is_logged(const ControllerSettings& own) {
  return is_koopman(own) && own.has("training.data");
}

graph::Call lifting_function(const Config& config, const ControllerSettings& own) {
  for (const auto& routine : config.registry->liftings) {
    if (!is_koopman(own) || routine->units[0]->name != lifting_name(own)) continue;
    std::vector<double> keys;
    for (const graph::Variable& key : routine->units[0]->keys)
      append_numbers(own.values.at("lifting").at(key.name), keys);
    return {routine, keys};
  }
  return {};
}

// Its errors start with the key.
template <class Work>
auto about(const char* key, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    reject("{}: {}", key, error.what());
  }
}

// Makes one controller's model, and collects the doubts that arise on the way.
class ModelMaker {
 public:
  ModelMaker(const Config& config, const ControllerSettings& own, const StopToken& stop)
      : config_(config), own_(own), stop_(stop), set_(training_set(config, own)) {}

  // Of all that the samples depend on.
  std::string samples_identity() const {
    Json all = {set_.identity(), own_.whole("training.features"), own_.units.time,
                own_.units.torque};
    for (const char* key :
         {"lifting", "degree", "input", "model", "training.data", "training.bandwidth"})
      all.push_back(is_koopman(own_) ? own_.values.value(key, Json()) : Json());
    return to_text(all);
  }

  std::string identity() const {
    return fmt::format("{} {} {} {}", samples_identity(), own_.number("training.ridge"),
                       own_.flag("training.equilibrium"), own_.shape.horizon);
  }

  ConstantTable table(double prior_samples) {
    return config_.tables->table(fmt::format("model {} {}", identity(), prior_samples), [&] {
      return table_of(model(prior_samples), own_.shape.horizon);
    });
  }

  Warnings review() {
    const graph::Call function = lifting_function(config_, own_);
    if (is_imported(own_) || is_logged(own_) || function.routine) {
      const LiftedModel made = model(0);
      const bool step_is_known =
          !is_imported(own_) || parse_arrays(own_.file("model")).contains("dt");
      for (const std::string& doubt :
           about(key(), [&] { return check_for_flight(made, own_, probes_, step_is_known); }))
        add_warning(doubts_, key(), doubt);
    } else {
      const TrainingData data = simulated_data(set_);
      check_samples(lifting_for(data), data);
    }
    return doubts_;
  }

 private:
  // That is to blame for a model that cannot be flown.
  const char* key() const {
    return is_imported(own_) ? "model" : (is_logged(own_) ? "training.data" : "lifting");
  }
  bool is_bilinear() const { return is_koopman(own_) && own_.is("input", "bilinear"); }

  LiftedModel model(double prior_samples) {
    if (is_imported(own_)) return imported();
    const TrainingData data = is_logged(own_) ? logged() : simulated_data(set_);
    const Lifting lifting = lifting_for(data);
    if (is_koopman(own_)) check_samples(lifting, data);
    const ConstantTable stored = config_.tables->table("gram " + samples_identity(), [&] {
      const Matrix mean = mean_gram(lifting, data, is_bilinear(), stop_);
      return std::vector(mean.data(), mean.data() + mean.size());
    });
    const Eigen::Index width = regressors(lifting);
    const Matrix gram = Eigen::Map<const Matrix>(stored.data(), width, width + lifting.size());
    if (is_logged(own_)) check_excitation(excitation(gram));
    LiftedModel made =
        fitted_model(lifting, gram, data.torque,
                     {own_.number("training.ridge"), is_koopman(own_),
                      is_koopman(own_) && own_.flag("training.equilibrium"), prior_samples});
    for (int i = 0; is_koopman(own_) && i < kProbes; ++i) probes_.push_back(data.typical(i));
    made.c = lifting.function.routine ? output_matrix(lifting, probes_)
                                      : Matrix(Matrix::Identity(kOutputs, lifting.size()));
    if (!is_koopman(own_)) made.gyroscopic_inertia = own_.constants.inertia;
    return made;
  }

  LiftedModel imported() {
    const Arrays arrays = parse_arrays(own_.file("model"));
    LiftedModel made = about(
        "model", [&] { return imported_model(arrays, own_, lifting_function(config_, own_)); });
    for (const auto& [name, array] : arrays) {
      if (std::ranges::count(model_array_names(), name) > 0) continue;
      add_warning(doubts_, "model",
                  fmt::format("its array '{}' is not used. A model has A, B, N, C and dt.", name));
    }
    probes_ = probe_states(kProbes / 10, set_.rate);
    return made;
  }

  TrainingData logged() {
    const CleanLog log = about("training.data", [&] {
      return clean_log(parse_log(own_.file("training.data"), "it"), config_.step);
    });
    for (const std::string& remark : log.remarks) add_warning(doubts_, "training.data", remark);
    return logged_data(log.episodes, own_.units, set_.seed);
  }

  // `koopman` measures rates against their spread, or its features would hardly depend on them.
  Lifting lifting_for(const TrainingData& data) const {
    if (graph::Call function = lifting_function(config_, own_); function.routine)
      return traced_lifting(std::move(function), own_.units.time);
    if (lifting_name(own_) == "polynomial") return polynomial_lifting(own_.whole("degree"));
    const int features = own_.whole("training.features");
    const Lifting frame = {
        {}, {}, is_koopman(own_) ? 1 / data.rate : 1, is_koopman(own_) ? 0.0 : 1.0};
    if (lifting_name(own_) == "fourier")
      return fourier_lifting(random_waves(features), frame.rate_factor);
    Matrix centres(kOutputs, features);
    for (int j = 0; j < features; ++j) centres.col(j) = frame.scaled(data.typical(j));
    return radial_lifting(centres, frame.rate_factor, frame.origin);
  }

  // Normal frequencies, and uniform phases.
  Matrix random_waves(int features) const {
    Matrix waves(kernels::kFeatureParameters, features);
    for (int j = 0; j < features; ++j) {
      for (int i = 0; i < kernels::kFeatureParameters; ++i) {
        const auto draw = set_.symmetric(set_.trajectories + j, i);
        const double normal =
            std::sqrt(-2 * std::log((draw[0] + 1) / 2)) * std::cos(kernels::kPi * draw[1]);
        waves(i, j) =
            i < kOutputs ? own_.number("training.bandwidth") * normal : kernels::kPi * draw[0];
      }
    }
    return waves;
  }

  Eigen::Index regressors(const Lifting& lifting) const {
    return (is_bilinear() ? 4 : 1) * lifting.size() + 3;
  }

  void check_samples(const Lifting& lifting, const TrainingData& data) {
    const auto unknowns = static_cast<double>(regressors(lifting));
    if (data.samples >= 5 * unknowns) return;
    const char* blamed = is_logged(own_) ? "training.data" : "training.trajectories";
    const std::string problem = fmt::format(
        "{} steps are too few for a model with {} unknowns in each row. Give more episodes, a "
        "smaller "
        "lifting, or `input: linear`.",
        data.samples, unknowns);
    if (data.samples < unknowns) reject("{}: {}", blamed, problem);
    add_warning(doubts_, blamed, problem);
  }

  void check_excitation(const Vector& shares) {
    Eigen::Index axis = 0;
    const double least = shares.minCoeff(&axis);
    if (least >= 0.05) return;
    const std::string problem = fmt::format(
        "too little excitation: only {:.2g}% of the torque about {} varies apart from the state "
        "and the "
        "other axes, so its effect cannot be told from theirs. Add a random torque on each axis.",
        100 * least, "xyz"[axis]);
    if (!(least >= 1e-4)) reject("training.data: {}", problem);
    add_warning(doubts_, "training.data", problem);
  }

  const Config& config_;
  const ControllerSettings& own_;
  const StopToken& stop_;
  TrainingSet set_;
  std::vector<kernels::BodyState<double>> probes_;
  Warnings doubts_;
};

void fill_learned(const Config& config, const ControllerSettings& own, const StopToken& stop,
                  double prior_samples, Task& task) {
  task.table = ModelMaker(config, own, stop).table(prior_samples);
  task.traced[kernels::kTracedLaw] = lifting_function(config, own);
  put(shape_of(task.table), task.job.own.shapes);
}

}  // namespace

double design_learned_table(const Designing& given, Task& task, double prior_samples) {
  const auto& [config, own, backend, stop] = given;
  if (is_koopman(own)) {
    config.tables->table("reviewed " + model_identity(config, own), [&] {
      review_model(given.config, given.settings, given.stop);
      return std::vector<double>();
    });
  }
  fill_learned(config, own, stop, prior_samples, task);
  return prior_samples > 0 ? model_in(task.table, {}).covariance_root.squaredNorm() : 0;
}

Task learned_task(const Config& config, const ControllerSettings& own, const StopToken& stop) {
  Task task;
  task.units = own.units;
  fill_learned(config, own, stop, 0, task);
  return task;
}

std::string model_identity(const Config& config, const ControllerSettings& own) {
  return ModelMaker(config, own, {}).identity();
}

Warnings review_model(const Config& config, const ControllerSettings& own, const StopToken& stop) {
  return ModelMaker(config, own, stop).review();
}

ModelOrigin origin_of(const ControllerSettings& own) {
  if (is_logged(own)) return {std::nullopt, true};
  kernels::Mat3<double> inertia = {};
  if (!is_imported(own)) {
    for (int i = 0; i < 9; ++i)
      inertia[i / 3][i % 3] = own.values.at("nominal_inertia")[i / 3][i % 3];
    return {inertia, true};
  }
  Arrays arrays = parse_arrays(own.file("model"));
  const bool hemisphere = arrays.contains("hemisphere");
  if (arrays["inertia"].values.size() != 9) return {std::nullopt, hemisphere};
  return {taken<kernels::Mat3<double>>(arrays["inertia"].values.data()), hemisphere};
}

Arrays model_arrays(const Config& config, const ControllerSettings& own, const StopToken& stop) {
  const Task task = learned_task(config, own, stop);
  Arrays arrays = exported_arrays(model_in(task.table, task.traced[kernels::kTracedLaw]), own);
  const ModelOrigin origin = origin_of(own);
  if (origin.hemisphere) arrays["hemisphere"] = {{}, {1}};
  if (origin.inertia)
    put(*origin.inertia, (arrays["inertia"] = {{3, 3}, std::vector<double>(9)}).values.data());
  return arrays;
}

}  // namespace koopmc
