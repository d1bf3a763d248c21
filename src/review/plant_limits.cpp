#include "src/review/plant_limits.hpp"

#include "src/campaign/scenario.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

bool is_a_body(const Config& config, const Draw& draw) {
  return !std::isnan(make_scenario(config, draw).initial.rate[0]);
}

double largest(const Probes& probes, int slot) {
  double most = 0;
  for (const Draw& draw : probes.all) most = std::max(most, draw.at(slot));
  return most;
}

void check_actuators(const Config& config, const Probes& probes, Warnings& warnings) {
  const double substep = config.step / config.simulation.substeps;
  const double delay = largest(probes, slot::delay);
  const bool coarse = std::ranges::any_of(probes.all, [&](const Draw& draw) {
    return std::abs(std::remainder(draw[slot::delay], substep)) > 0.25 * delay;
  });
  if (coarse && delay >= substep / 2) {  // a shorter one is inert
    add_warning(
        warnings, "actuators.delay",
        fmt::format("it is rounded to a substep of {:g} s, which is coarse beside {:.3g} s. Set "
                    "simulation.substeps to {:.0f} or more.",
                    substep, delay, std::ceil(5 * config.step / delay)));
  }
  // Runge-Kutta gives the old torque a sixth of the first substep, however short the lag.
  if (const double lag = largest(probes, slot::lag); lag > 0 && lag < substep / 6) {
    add_warning(
        warnings, "actuators.lag",
        fmt::format("{:.3g} s acts as {:.3g} s, a sixth of a substep. Set simulation.substeps to "
                    "{:.0f} or more, or leave the lag out.",
                    lag, substep / 6, std::ceil(config.step / lag / 4)));
  }
}

}  // namespace

FastestMotion fastest_motion(const Config& config, const Draw& draw) {
  const kernels::Scenario<double> run = make_scenario(config, draw);
  FastestMotion fastest;
  // Half a radian a substep for a mode, whose damping matters; one for the rest.
  const auto consider = [&](double rate, int slot) {
    if (rate * config.step > fastest.substeps)
      fastest = {rate * config.step, key_of_slot(slot).path()};
  };
  consider(norm(run.initial.rate), slot::rate);
  for (int m = 0; m < kernels::kMaxModes; ++m) {
    const kernels::FlexibleMode<double>& mode = run.effects.modes[m];
    const double stiffening = 1 + dot(mode.coupling, times(run.inverse_inertia, mode.coupling));
    consider(
        std::max(std::sqrt(mode.stiffness * std::max(stiffening, 4.0)), mode.damping * stiffening),
        slot::modes + 5 * m);
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (run.amplitude[axis] != 0) consider(run.frequency[axis], slot::frequency);
    const double share = dot(run.inverse_inertia[axis], run.target_inertia[axis]);
    if (config.simulation.aim != kernels::TargetAim::none)
      consider(std::max(run.target_kd * share, std::sqrt(run.target_kp * share / 2)),
               slot::target_inertia);
  }
  return fastest;
}

std::optional<Warning> why_no_body(const Config& config, const Draw& draw) {
  if (is_a_body(config, draw)) return std::nullopt;
  Draw rigid = draw;
  std::fill(&rigid[slot::modes], rigid.data() + rigid.size(), 0);
  if (is_a_body(config, rigid)) {
    return Warning{"flexible",
                   "the modes' coupling exceeds the craft's inertia. Lower flexible.coupling."};
  }
  if (!is_rigid_body(tensor_at(&draw[slot::inertia]))) {
    return Warning{"spacecraft.inertia",
                   "one moment of spacecraft.inertia exceeds the sum of the others. Disperse "
                   "spacecraft.inertia_scale instead."};
  }
  return Warning{
      "spacecraft.servicer_inertia",
      "no rigid body has the inertia that target.scale makes of spacecraft.servicer_inertia "
      "and spacecraft.inertia. Check the servicer's, or narrow target.scale."};
}

void check_plant(const Config& config, const Probes& probes, Warnings& warnings) {
  FastestMotion fastest;
  std::optional<Warning> impossible;
  for (const Draw& draw : probes.all) {
    if (std::optional<Warning> reason = why_no_body(config, draw)) {
      impossible = std::move(reason);
    } else if (FastestMotion own = fastest_motion(config, draw); own.substeps > fastest.substeps) {
      fastest = std::move(own);
    }
  }
  if (impossible)
    add_warning(warnings, impossible->key,
                "some draws cannot be flown, and count as failed runs: " + impossible->message);
  if (fastest.substeps > config.simulation.substeps * (1 + 1e-9)) {
    add_warning(
        warnings, "simulation.substeps",
        fmt::format(
            "{} makes the plant move too fast for {}, so some runs are integrated wrongly, or "
            "diverge through no fault of the controller. Set it to {:.0f} or more.",
            fastest.key, config.simulation.substeps, std::ceil(fastest.substeps)));
  }
  check_actuators(config, probes, warnings);
}

}  // namespace koopmc
