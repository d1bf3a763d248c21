#include "src/controllers/adaptation_keys.hpp"

#include "kernels/adaptation/delta_b.hpp"

namespace koopmc {
namespace {

using kernels::AdaptationLaw;

AdaptationLaw law_of(const ControllerSettings& own) {
  if (!own.has("adaptation.law")) return AdaptationLaw::off;
  return own.is("adaptation.law", "adam") ? AdaptationLaw::adam : AdaptationLaw::least_squares;
}

template <AdaptationLaw Law>
bool adapts_by(const ControllerSettings& own, const ControllerContext& /*context*/) {
  return law_of(own) == Law;
}

bool adapts(const ControllerSettings& own, const ControllerContext& /*context*/) {
  return law_of(own) != AdaptationLaw::off;
}

}  // namespace

Keys adaptation_keys(const ControllerContext& context, bool always_on) {
  const CraftScale& scale = context.scale;
  const std::vector<std::string> laws = {"adam", "least-squares"};
  return {always_on
              ? choice_key("adaptation.law", laws,
                           "How ΔB, the correction of the model's input matrix, is learnt")
              : optional_choice_key("adaptation.law", laws,
                                    "There is no default: ΔB is adapted only if this is given"),
          whole_key("adaptation.window", 10, 1, limits::kWindow,
                    "N_w, the recent steps that ΔB is fitted to")
              .only_if(adapts),
          number_key("adaptation.forgetting", 0.965, kFraction,
                     "λ, a sample's weight beside the next one's")
              .only_if(adapts),
          scaled_key("adaptation.learning_rate", 1e-7, scale.pace * scale.of(-1, -1), kNonNegative,
                     "ρ, the size of Adam's step on ΔB")
              .tuned(1e-8, 1e-4, scale.pace * scale.of(-1, -1))
              .only_if(adapts_by<AdaptationLaw::adam>),
          scaled_key("adaptation.sparsity", 1e-3, scale.pace * scale.of(-1, 1), kNonNegative,
                     "γ, the weight of ‖ΔB‖₁, with `adam`")
              .only_if(adapts_by<AdaptationLaw::adam>),
          scaled_key("adaptation.ridge", 1, scale.of(0, 2), kPositive,
                     "What holds ΔB near zero with `least-squares`, in (N·m)²")
              .tuned(0.01, 1e4, scale.of(0, 2))
              .only_if(adapts_by<AdaptationLaw::least_squares>),
          flag_key("adaptation.accumulate", false, "Add ΔB to B for good at every step")
              .only_if(adapts)};
}

void design_adaptation(const ControllerSettings& own, Task& task) {
  if (law_of(own) == AdaptationLaw::off) return;
  const auto [time, torque] = own.units;
  task.job.controller.warm_up = own.whole("adaptation.window");
  put(kernels::AdaptationShape{law_of(own), own.whole("adaptation.window"),
                               own.flag("adaptation.accumulate")},
      task.job.own.shapes);
  put(kernels::AdaptationSettings<double>{own.number("adaptation.forgetting"),
                                          own.number("adaptation.learning_rate") * (time * torque),
                                          own.number("adaptation.sparsity") * (time / torque),
                                          own.number("adaptation.ridge") / (torque * torque)},
      task.job.own.settings);
}

}  // namespace koopmc
