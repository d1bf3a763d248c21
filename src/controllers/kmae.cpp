#include "kernels/adaptation/recursive_fit.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/design/learned_table.hpp"

namespace koopmc::controllers {
namespace {

// The fit regresses each measured rate on the last one and on a torque that answered its noise.
// Where that noise is large beside what a step's torque does, the fit learns the noise, so the
// offline fit must weigh more.
double distrust_of_samples(const ControllerContext& context) {
  if (!context.craft_defaults) return 1;
  constexpr double kBearable = 0.05;  // noise over change; the paper has 0.02
  const double change = paper::kTorque * paper::kStep / paper::kInertia * context.scale.pace;
  const double noise =
      context.nominal[context.keys.slot_of("sensors.rate_std")] * context.scale.units.time;
  return std::max(1.0, std::pow(noise / change / kBearable, 2));
}

Keys kmae_keys(const ControllerContext& context) {
  const double distrust = distrust_of_samples(context);
  const double pace = std::min(context.scale.pace, 1.0);
  Key prior = scaled_key("adaptation.prior_samples", 30, distrust / pace, kPositive,
                         "The offline fit weighs as much as this many samples in flight");
  prior.follows_noise = true;
  return learned_keys(context) +
         Keys{number_key("adaptation.forgetting", std::pow(0.999, pace / distrust), kFraction,
                         "λ, a sample's weight beside the next one's"),
              std::move(prior).tuned(1, 1000, distrust / pace)};
}

void design_kmae(const Designing& given, Task& task) {
  const ControllerSettings& own = given.settings;
  const double trace = design_learned_table(given, task, own.number("adaptation.prior_samples"));
  put(kernels::FitSettings<double>{own.number("adaptation.forgetting"), 10 * trace},
      task.job.own.settings);
}

}  // namespace

ControllerUnit kmae() {
  return {.help = "MPC on a fitted Koopman model, whose fit is continued in flight",
          .keys = kmae_keys,
          .design = design_kmae,
          .model = ModelKind::edmd};
}

}  // namespace koopmc::controllers
