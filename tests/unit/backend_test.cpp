#include "kernels/outcome.hpp"
#include "src/load/load.hpp"
#include "src/reference/reference_backend.hpp"
#include "src/studies/validation.hpp"
#include "tests/unit/fixtures.hpp"

namespace koopmc::test {
namespace {

// A fast tumble through the half turn, so that the sign flips within a few steps.
const std::vector<std::string> kTumbling = {"initial.attitude=[0.02, 0.6, 0.8, 0]",
                                            "initial.rate=[{uniform: [0.2, 0.3]}, 0.3, -0.1]"};

std::vector<std::string> with(std::vector<std::string> overrides,
                              const std::vector<std::string>& more) {
  overrides.insert(overrides.end(), more.begin(), more.end());
  return overrides;
}

void expect_agreement(const Backend& backend, Precision precision, const Config& config, int runs) {
  for (const Discrepancy& found : Validation(config, runs).check(backend, precision)) {
    EXPECT_TRUE(found.compared) << found.check;
    EXPECT_LE(found.largest, found.tolerance) << found.check;
  }
}

TEST_P(OnEveryBackend, StagesMatchTheReferenceLaneByLaneAtOddSizes) {
  for (const char* controller :
       {"{horizon: 1, order: 1, adaptation: {window: 1}}",
        "{horizon: 7, order: 3, state_weight: [1, 20, 300, 4, 50, 600, 7], input_weight: [0.1, "
        "0.01, 0.5],"
        " nominal_inertia: [[500, 20, -30], [20, 400, 10], [-30, 10, 600]], adaptation: {window: "
        "13}}",
        "{horizon: 22, order: 8, adaptation: {law: least-squares, accumulate: true}}"}) {
    SCOPED_TRACE(controller);
    const Config config = robustness(
        {"simulation={duration: 0.3, substeps: 3}", fmt::format("controllers={}", controller)});
    expect_agreement(*backend, precision, config, cases(19, 5));
  }
}

// A GPU's thread unrolls its loops for order 5, and reads rows in groups that need not divide them.
TEST_P(OnEveryBackend, EveryShapeThatAThreadTakesMatchesTheReference) {
  for (const char* controller :
       {"horizon: 2, order: 5", "horizon: 5, order: 5", "horizon: 6, order: 5",
        "horizon: 7, order: 4",
        // Saturated inputs are collinear, and a small ridge would leave their fit to rounding.
        "horizon: 9, order: 2, adaptation: {law: least-squares, window: 4, ridge: 100}",
        "horizon: 3, order: 1, adaptation: {accumulate: true, window: 2}",
        "type: dcm, horizon: 7, order: 3", "type: offset-free, horizon: 4, order: 2"}) {
    SCOPED_TRACE(controller);
    const Config config = robustness(with(
        kTumbling, {"simulation.duration=1.3", fmt::format("controllers={{{}}}", controller)}));
    expect_agreement(*backend, precision, config, cases(3, 1));
  }
}

// The recursion carries min(order + 1, horizon) moments, scaled by powers of the step.
TEST_P(OnEveryBackend, TheRiccatiRecursionMatchesTheDenseReferenceAtExtremeShapes) {
  for (const auto& [controller, step] : {std::pair{"horizon: 2, order: 2", 0.1},
                                         {"horizon: 3, order: 20", 0.1},
                                         {"horizon: 7, order: 6", 0.1},
                                         {"horizon: 30, order: 20", 0.1},
                                         {"horizon: 25, order: 12", 0.001},
                                         {"horizon: 12, order: 9", 0.5},
                                         {"type: dcm, horizon: 9, order: 7", 0.1}}) {
    SCOPED_TRACE(controller);
    const Config config = robustness(
        with(kTumbling, {fmt::format("simulation={{duration: {}, step: {}}}", 4 * step, step),
                         fmt::format("controllers={{{}}}", controller)}));
    expect_agreement(*backend, precision, config, cases(3, 1));
  }
}

TEST_P(OnEveryBackend, EveryControllerMatchesTheReferenceThroughASignFlip) {
  const Config config = robustness(with(
      kTumbling, {"simulation.duration=2.5",
                  "controllers=[pakmpc, nonadaptive, dcm, edmd, kmae, inmpc, pd, offset-free, none,"
                  " {name: frozen, input_matrix: initial, interpolation: off, adaptation: "
                  "{accumulate: true, window: 3}}]"}));
  expect_agreement(*backend, precision, config, cases(3, 1));
}

TEST_P(OnEveryBackend, ConstrainedControllersMatchTheReference) {
  const Config limited =
      robustness({"simulation.duration=2", "spacecraft.rate_limit=[0.01, 0.015, 0.03]",
                  "controllers=[{horizon: 8}, {type: inmpc, horizon: 5, sqp_iterations: 2}, {type: "
                  "edmd, horizon: 4}]"});
  expect_agreement(*backend, precision, limited, cases(3, 1));
  if (single()) return;  // which side of the set's edge a step lies on is then a matter of rounding
  const Config enforced =
      robustness({"simulation.duration=1", "initial={euler_deg: [21, 0, 0], rate: 0}",
                  "controllers={horizon: 10, terminal: {set: enforce}}"});
  expect_agreement(*backend, precision, enforced, 1);
}

// A slew at the rate limit, on both of its sides.
const std::vector<std::string> kAtTheRateLimit = {
    "initial={attitude: [0.5, -0.6, 0.6, 0.17], rate: [{uniform: [0.0195, 0.0205]}, -0.02, 0]}",
    "spacecraft.rate_limit=0.02", "simulation.duration=1.2"};

TEST_P(OnEveryBackend, RateLimitsMatchTheReferenceAsBoundsAndWhereThatFails) {
  for (const auto& [controller, torque_limit] :
       {std::pair{"horizon: 1", 500},
        {"horizon: 2, rate_limit_weight: 1e4", 500},
        {"type: dcm, horizon: 7, nominal_inertia: [[500, 20, -30], [20, 400, 10], [-30, 10, 600]]",
         500},
        {"type: offset-free, horizon: 5", 500},
        {"horizon: 6", 1},  // the torque bounds are active too
        {"horizon: 4, nominal_inertia: [[500, 490, 0], [490, 500, 0], [0, 0, 990]]", 500}}) {
    SCOPED_TRACE(controller);
    const Config config =
        robustness(with(kAtTheRateLimit, {fmt::format("spacecraft.torque_limit={}", torque_limit),
                                          fmt::format("controllers={{{}}}", controller)}));
    expect_agreement(*backend, precision, config, cases(5, 1));
  }
}

// The general solver would take an iteration for each of some thirty active limits.
TEST_P(OnEveryBackend, ARunAtItsRateLimitNeedsFewIterations) {
  const Config config =
      robustness(with(kAtTheRateLimit, {"spacecraft.torque_limit=500", "controllers=pakmpc"}));
  const Task task = design(config, config.controllers[0], *backend);
  const Batch batch = first_runs(config, 1);
  const double iterations = record_of(config, batch, worker->run(task, batch, Extras::none), 0)
                                .metrics.at(column_named("qp_iterations"));
  EXPECT_GE(iterations, 2);
  EXPECT_LT(iterations, 6);
}

TEST_P(OnEveryBackend, TheHarshPlantMatchesTheReference) {
  const Config config = load_config(KOOPMC_SOURCE_DIR "/configs/stress.yaml",
                                    {"simulation.duration=3", "fault.time=1", "inertia_step.time=2",
                                     "controllers=[pd, {horizon: 4}]"});
  expect_agreement(*backend, precision, config, cases(5, 2));
}

TEST_P(OnEveryBackend, TheEquippedLoopMatchesTheReference) {
  const char* controllers =
      "controllers=[pd, {horizon: 3}, {type: offset-free, horizon: 2}, {type: inmpc, horizon: 2},"
      " {type: kmae, horizon: 2, training: {features: 5}}]";
  const std::vector<std::string> shared = {
      "simulation.duration=1.5",
      "fault.time=1",
      "inertia_step.time=0.5",
      "orbit.period=600",
      "sensors.attitude_period={uniform: [0.1, 0.4]}",
      "sensors.attitude_delay={uniform: [0, 0.3]}",
      "goal=[{frame: orbit, rate: 0.01}, {time: {uniform: [0.3, 1]}, attitude: uniform}]",
      controllers};
  const char* wheels =
      "wheels={axes: [[1, 0, 1], [0, 1, 1], [-1, 0, 1], [0, -1, 1], [1, 1, 0]], torque_limit: 20,"
      " momentum: {uniform: [-9, 9]}, momentum_limit: 9, friction: 0.1,"
      " failure: {wheel: {choice: [0, 4]}, time: {uniform: [0, 1]}, known: true}}";
  for (const char* actuators : {wheels, "thrusters.minimum_pulse=0.02"}) {
    expect_agreement(
        *backend, precision,
        load_config(KOOPMC_SOURCE_DIR "/configs/stress.yaml", with(shared, {actuators})),
        cases(5, 1));
  }
}

// On a GPU these need the opt-in to more shared memory, and then global memory.
TEST_P(OnEveryBackend, LongHorizonsMatchTheReference) {
  for (const int horizon : {38, 80}) {
    expect_agreement(*backend, precision,
                     robustness({"simulation.duration=0.2",
                                 fmt::format("controllers={{horizon: {}}}", horizon)}),
                     1);
  }
}

TEST_P(OnEveryBackend, ARunThatTurnsNanLeavesItsNeighboursBitIdentical) {
  const Config config =
      robustness({"simulation.duration=1.5",
                  "controllers=[{horizon: 5}, {name: limited, horizon: 3, rate_limit: 0.01},"
                  " {type: kmae, horizon: 3, training: {features: 5}}, {type: offset-free, "
                  "horizon: 3}, {type: inmpc, horizon: 3}]"});
  const Batch healthy = first_runs(config, cases(19, 5));
  Batch poisoned = healthy;
  Draw draw = Sampler(config).draw(2);
  draw[config.keys().slot_of("disturbance.amplitude")] = NAN;
  std::ranges::copy(make_scenario(config, draw).values, &poisoned.inputs[2 * poisoned.width()]);
  for (const Task& task : design_all(config, *backend)) {
    const BatchResult before = worker->run(task, healthy, Extras::none);
    const BatchResult after = worker->run(task, poisoned, Extras::bands);
    for (std::size_t run = 0; run < healthy.runs.size(); ++run) {
      const RunRecord record = record_of(config, poisoned, after, run);
      EXPECT_EQ(kStatusNames.at(record.status), run == 2 ? "diverged" : "ok");
      EXPECT_EQ(record.metrics == record_of(config, healthy, before, run).metrics, run != 2);
    }
    EXPECT_EQ(after.bands.back().key % kBandBins, kBandBins - 1);
  }
}

TEST_P(OnEveryBackend, ARunDoesNotDependOnItsBatchOrOnBeingTraced) {
  const Config config = robustness({fmt::format("simulation.duration={}", cases(30, 2)),
                                    "controllers={input_weight: 1e-5, horizon: 9}"});
  const Task task = design(config, config.controllers[0], *backend);
  const Batch all = first_runs(config, cases(21, 5));
  const BatchResult together = worker->run(task, all, Extras::bands);
  for (const std::size_t run : {std::size_t{3}, all.runs.size() - 1}) {
    const Batch one = all.only(run);
    EXPECT_EQ(record_of(config, one, worker->run(task, one, Extras::trace), 0).metrics,
              record_of(config, all, together, run).metrics);
  }
}

TEST_P(OnEveryBackend, EveryMetricAndBandMatchesTheReference) {
  if (single()) GTEST_SKIP() << "counts of steps may differ by rounding";
  const Config config = robustness(
      {"simulation.duration=60", "metrics.window=4", "controllers={type: pd, rate_limit: 0.1}"});
  const Task task = design(config, config.controllers[0], *backend);
  const Batch batch = first_runs(config, 5);
  const BatchResult found = worker->run(task, batch, Extras::bands);
  const BatchResult expected =
      make_reference_backend({})->make_worker(0)->run(task, batch, Extras::bands);
  ASSERT_EQ(found.outputs.size(), expected.outputs.size());
  for (std::size_t i = 0; i < found.outputs.size(); ++i) {
    EXPECT_NEAR(found.outputs[i], expected.outputs[i], 1e-11 * std::abs(expected.outputs[i]))
        << "field " << i % (1 + config.columns().size());
  }
  ASSERT_EQ(found.bands.size(), expected.bands.size());
  EXPECT_EQ(std::memcmp(found.bands.data(), expected.bands.data(),
                        found.bands.size() * sizeof(BandCount)),
            0);
}

}  // namespace
}  // namespace koopmc::test
