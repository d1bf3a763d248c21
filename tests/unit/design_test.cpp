#include <random>
#include <set>

#include "kernels/models/learned_model.hpp"
#include "src/design/lifted_model.hpp"
#include "src/design/terminal.hpp"
#include "src/load/load.hpp"
#include "src/reference/models.hpp"
#include "src/reference/plant/plant.hpp"
#include "src/reference/reference_backend.hpp"
#include "src/support/errors.hpp"
#include "tests/unit/fixtures.hpp"

namespace koopmc::test {
namespace {

TerminalProblem problem_for(const std::string& controller) {
  return terminal_problem(parse_config("controllers: " + controller, "test").controllers[0]);
}

TEST(Riccati, GivesThePublishedValues) {
  const TerminalIngredients found = solve_riccati(problem_for("{}"));
  EXPECT_NEAR(found.weight(0, 0), 9152.777939, 1e-6);
  EXPECT_NEAR(found.weight(0, 3), 4050.308630, 1e-6);
  EXPECT_NEAR(found.weight(3, 3), 4544.856452, 1e-6);
  EXPECT_NEAR(found.gain(0, 0), -221.025191, 1e-6);
  EXPECT_NEAR(found.gain(0, 3), -97.263882, 1e-6);
  EXPECT_NEAR(found.level_per_torque() * 20 * 20, 74.9412, 1e-4);
}

TEST(Lmi, ReturnsTheRiccatiSolutionBelowItsLevel) {
  for (const char* controller : {"{}",
                                 "{terminal: {kappa: 0.01}, nominal_inertia: [500, 700, 900], "
                                 "input_weight: [0.01, 0.1, 0.02]}"}) {
    const TerminalProblem problem = problem_for(controller);
    const TerminalIngredients riccati = solve_riccati(problem);
    const TerminalIngredients lmi = solve_lmi(problem, 0.8 * riccati.level_per_torque() * 400);
    EXPECT_LE((lmi.weight - riccati.weight).norm(), 1e-6 * riccati.weight.norm());
    EXPECT_LE((lmi.gain - riccati.gain).norm(), 1e-3 * riccati.gain.norm());
  }
}

TEST(Lmi, ItsSetIsInvariantAndItsCostDecreases) {
  constexpr double level = 208.68;
  std::mt19937 random(1);
  for (const char* controller : {"{}", "{terminal: {kappa: 0.02}, rate_limit: 0.05}"}) {
    const TerminalProblem problem = problem_for(controller);
    const auto [weight, gain] = solve_lmi(problem, level);
    double used = 0;  // of the tightest limit
    for (int sample = 0; sample < 2000; ++sample) {
      Eigen::VectorXd state = Eigen::VectorXd::NullaryExpr(
          6, [&] { return std::normal_distribution<double>()(random); });
      state *= std::sqrt(level / state.dot(weight * state));
      const Eigen::VectorXd torque = gain * state;
      const Eigen::VectorXd next = problem.a * state + problem.b * torque;
      const double stage = problem.state_weight.dot(state.cwiseAbs2()) +
                           problem.input_weight.dot(torque.cwiseAbs2());
      EXPECT_LE(next.dot(weight * next) + stage, (1 - problem.kappa) * level * (1 + 1e-9));
      used = std::max({used, torque.cwiseAbs().maxCoeff() / 20,
                       state.cwiseAbs().cwiseQuotient(problem.state_limit).maxCoeff()});
    }
    EXPECT_LE(used, 1 + 1e-9);
    EXPECT_GT(used, 0.9);
  }
}

// The fit solves normal equations. This lifts the samples anew and factorises them by QR.
TEST(Edmd, IsTheRidgeLeastSquaresSolutionOfItsSamples) {
  const Config config = parse_config(
      "controllers: {type: edmd, training: {features: 6, trajectories: 70, steps: 9, ridge: 1e-4}}",
      "test");
  const ControllerSettings& settings = config.controllers[0];
  const Task task = design(config, settings, *make_reference_backend({}));
  const kernels::LearnedLayout layout = kernels::learned_layout(task.job);
  const auto lifted = [&](const double* y, int i) {
    if (i < 7) return y[i];
    const auto centre = kernels::load<7, double>(task.table.data() + std::size_t{8} * (i - 7));
    const auto spline = [](double radius) { return radius * radius * std::log(radius); };
    return spline(norm(kernels::load<7, double>(y) - centre)) - spline(norm(centre));
  };
  std::vector<double> samples;  // [y; u; y⁺] for each step
  const auto add_output = [&](const kernels::BodyState<double>& body) {
    const auto& [q, w] = body;
    samples.insert(samples.end(), {w[0], w[1], w[2], q[0] - 1, q[1], q[2], q[3]});
  };
  for (int trajectory = 0; trajectory < 70; ++trajectory) {
    const Episode episode = training_set(config, settings).fly(trajectory);
    for (std::size_t k = 0; k < episode.torques.size(); ++k) {
      add_output(episode.states[k]);
      samples.insert(samples.end(), episode.torques[k].at, episode.torques[k].at + 3);
      add_output(episode.states[k + 1]);
    }
  }
  constexpr int count = 70 * 9;
  ASSERT_EQ(samples.size(), 17 * count);
  const int size = layout.size();
  Eigen::MatrixXd before = Eigen::MatrixXd::Zero(count + size + 3, size + 3);
  Eigen::MatrixXd after = Eigen::MatrixXd::Zero(count + size + 3, size);
  for (int k = 0; k < count; ++k) {
    const double* sample = &samples[std::size_t{17} * k];
    for (int i = 0; i < size + 3; ++i)
      before(k, i) = i < size ? lifted(sample, i) : sample[7 + i - size];
    for (int i = 0; i < size; ++i) after(k, i) = lifted(sample + 10, i);
    EXPECT_NEAR(sample[10] - sample[0], 0.1 * 20 * sample[7] / 405, 1e-15);
  }
  for (int i = 0; i < size + 3; ++i) {
    before(count + i, i) = std::sqrt(1e-4 * count);
    if (i < size) after(count + i, i) = before(count + i, i);
  }
  const Eigen::MatrixXd expected = Eigen::HouseholderQR<Eigen::MatrixXd>(before).solve(after);
  for (int j = 0; j < size + 3; ++j) {
    for (int i = 0; i < size; ++i)
      EXPECT_NEAR(task.table.at(layout.dynamics() + j * size + i) * (j < size ? 1 : 20),
                  expected(j, i), 1e-10);
  }
}

TEST(LiftedModel, IsNotStabilisableAsThePapersLemmaHasIt) {
  const reference::AnalyticModel lifted(false, 5, 0.1);
  const reference::LinearModel model =
      lifted.at({{0.5, 0.5, 0.5, 0.5}, {0.02, -0.01, -0.01}}, 405 * Eigen::Matrix3d::Identity());
  Eigen::MatrixXd pencil(27, 30);
  pencil << model.a - Eigen::MatrixXd::Identity(27, 27), model.b;
  EXPECT_EQ(pencil.fullPivLu().rank(), 23);
}

TEST(LiftedModel, PredictsASteadySpinAndItsOutputIsTheQuaternionEvenAtAHalfTurn) {
  for (const bool dcm : {false, true}) {
    for (const double half_angle : {0.001, 0.7, kernels::kPi / 2}) {
      const reference::AnalyticModel lifted(dcm, 5, 0.1);
      const reference::State state = {{std::cos(half_angle), std::sin(half_angle), 0, 0},
                                      {0.1, 0, 0}};
      const reference::LinearModel model = lifted.at(state, Eigen::Matrix3d::Identity());
      EXPECT_LE((model.c * lifted.lift(state) + model.offset - output_of(state)).norm(), 1e-15);
      const Eigen::VectorXd next = model.c * model.a * lifted.lift(state) + model.offset;
      // The DCM's output is p (pᵀq).
      const double shrink = dcm ? std::cos(0.005) : 1;
      EXPECT_NEAR(next[3] + 1, shrink * std::cos(half_angle + 0.005), 1e-14);
      EXPECT_NEAR(next[4], shrink * std::sin(half_angle + 0.005), 1e-14);
    }
  }
}

TEST(Plant, ConservesAngularMomentumWithFlexibleModesAndAChangeOfInertia) {
  const std::string drift =
      "{simulation: {duration: 60, substeps: 20}, target: {holds: none}, disturbance: {scale: 0},"
      " initial: {rate: [0.2, -0.3, 0.1]}, controllers: none}";
  const std::string modes =
      "flexible=[{frequency: 2, coupling: [9, 3, -4]}, {frequency: 5, damping: 0.1, coupling: [-2, "
      "8, 6]}]";
  for (const std::vector<std::string>& effects : std::vector<std::vector<std::string>>{
           {}, {modes}, {modes, "inertia_step={time: 20, scale: [1.5, 0.8, 1]}"}}) {
    const Config config = parse_config(drift, "test", effects);
    const Task task = design(config, config.controllers[0], *make_reference_backend({}));
    reference::Plant plant(task, make_scenario(config, config.nominal), 0);
    const Eigen::Vector3d start = plant.angular_momentum();
    for (int step = 0; step < config.simulation.steps; ++step)
      plant.advance(step, Eigen::Vector3d::Zero());
    EXPECT_LE((plant.angular_momentum() - start).norm(), 1e-10 * start.norm());
  }
}

TEST(LearnedTable, IsFittedOnceForAllVariantsThatTrainAlike) {
  const Config config = parse_config(
      "controllers: {type: edmd, input_weight: {grid: [0.01, 0.02, 0.03]},"
      " training: {trajectories: 60, ridge: {grid: [1e-6, 1e-3]}}}",
      "test");
  std::set<const double*> tables;
  for (const Task& task : design_all(config, *make_cpu_backend({})))
    tables.insert(task.table.data());
  EXPECT_EQ(config.controllers.size(), 6);
  EXPECT_EQ(tables.size(), 2);
}

// The reference calls a user's torque through the registry alone, so this one needs no kernel.
TEST(Registry, GivesEachCampaignItsOwnUnits) {
  users::Units own;
  own.torques.push_back(
      {"push", {{"size", 0, -9, 9}}, [](const double* keys, const kernels::Situation<double>&) {
         return kernels::Vec3<double>{keys[0], 0, 0};
       }});
  const std::string text =
      "{defaults: craft, spacecraft: {inertia: [4, 5, 6], torque_limit: 1}, controllers: none,"
      " initial: {rate: [0, 0, 0]}, simulation: {duration: 2, step: 0.1}, torques: {push: {size: "
      "0.3}}}";
  const Config config = parse_config(text, "test", {}, {}, {}, make_registry(own));
  EXPECT_THROW(parse_config(text, "test"), InputError);
  const Task task = design(config, config.controllers[0], *make_reference_backend({}));
  reference::Plant plant(task, task.in_units(make_scenario(config, config.nominal)), 0);
  for (int step = 0; step < config.simulation.steps; ++step)
    plant.advance(step, Eigen::Vector3d::Zero());
  EXPECT_NEAR(plant.state().rate.x() / task.units.time, 0.3 / 4 * 2, 1e-12);
}

}  // namespace
}  // namespace koopmc::test
