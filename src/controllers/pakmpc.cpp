#include "kernels/adaptation/delta_b.hpp"
#include "src/controllers/shared_keys.hpp"
#include "src/design/chain_table.hpp"

namespace koopmc::controllers {
namespace {

bool takes_adam_steps(const ControllerSettings& own, const ControllerContext& /*context*/) {
  return own.is("adaptation.law", "adam");
}

Keys pakmpc_keys(const ControllerContext& context) {
  const CraftScale& scale = context.scale;
  return analytic_keys(context) +
         Keys{choice_key("adaptation.law", {"adam", "least-squares"},
                         "How ΔB, the correction of the model's input matrix, is learnt"),
              whole_key("adaptation.window", 10, 1, limits::kWindow,
                        "N_w, the recent steps that ΔB is fitted to"),
              number_key("adaptation.forgetting", 0.965, kFraction,
                         "λ, a sample's weight beside the next one's"),
              scaled_key("adaptation.learning_rate", 1e-7, scale.pace * scale.of(-1, -1),
                         kNonNegative, "ρ, the size of Adam's step on ΔB")
                  .tuned(1e-8, 1e-4, scale.pace * scale.of(-1, -1))
                  .only_if(takes_adam_steps),
              scaled_key("adaptation.sparsity", 1e-3, scale.pace * scale.of(-1, 1), kNonNegative,
                         "γ, the weight of ‖ΔB‖₁, with `adam`")
                  .only_if(takes_adam_steps),
              scaled_key("adaptation.ridge", 1, scale.of(0, 2), kPositive,
                         "What holds ΔB near zero with `least-squares`, in (N·m)²")
                  .tuned(0.01, 1e4, scale.of(0, 2))
                  .only_if([](const ControllerSettings& own, const ControllerContext& craft) {
                    return !takes_adam_steps(own, craft);
                  }),
              flag_key("adaptation.accumulate", false, "Add ΔB to B for good at every step")};
}

void design_pakmpc(const Designing& given, Task& task) {
  using kernels::AdaptationLaw;
  const ControllerSettings& own = given.settings;
  const auto [time, torque] = own.units;
  design_chain_table(given, task);
  put(kernels::AdaptationShape{own.is("adaptation.law", "adam") ? AdaptationLaw::adam
                                                                : AdaptationLaw::least_squares,
                               own.whole("adaptation.window"), own.flag("adaptation.accumulate")},
      task.job.own.shapes);
  put(kernels::AdaptationSettings<double>{own.number("adaptation.forgetting"),
                                          own.number("adaptation.learning_rate") * (time * torque),
                                          own.number("adaptation.sparsity") * (time / torque),
                                          own.number("adaptation.ridge") / (torque * torque)},
      task.job.own.settings);
}

}  // namespace

ControllerUnit pakmpc() {
  return {.help = "The paper's Koopman MPC, with its input matrix adapted online",
          .keys = pakmpc_keys,
          .design = design_pakmpc};
}

}  // namespace koopmc::controllers
