#include "kernels/plant/target.hpp"

#include "src/model/papers_values.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Target : public ComponentOf<kernels::Target<double>> {
  using Aim = kernels::TargetAim;
  static constexpr const char* kNeedsTarget =
      "It needs a target.inertia, and target.holds: reference or initial.";

 public:
  using ComponentOf::ComponentOf;

  void clear_for_own_craft(Draw& fallback) const override {
    std::fill_n(&fallback[inertia_], 6, 0);
  }

  Keys plain_keys(const Config& config) const override {
    return {
        choice_key("target.holds", {"reference", "initial", "none"},
                   "The attitude that the target's own controller aims at; `reference` is the goal",
                   config.craft_defaults || config.has("capture") ? 2 : 0)};
  }

  void settle(Section& root, Config& config) const override {
    const Json& holds = root.resolved["target"]["holds"];
    set_shape({holds == "none" ? Aim::none : (holds == "initial" ? Aim::initial : Aim::reference)},
              config);
  }

  bool is_fitted(Section& /*root*/, const Config& config) const override {
    return pushes(config) && !config.has("capture.joint");  // which then takes its torque
  }

  void add_mass(const Config&, const Draw& draw, Mass& mass) const override {
    mass.target = scaled(draw[scale_], tensor_at(&draw[inertia_]));
  }

  bool fill(const Config&, const Draw& draw, const Mass& mass, RunInputs& run) const override {
    inputs(run) = {mass.target, draw[kp_], draw[kd_]};
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    Inputs& own = inputs(run);
    own = {scaled(1 / to.inertia(), own.inertia), own.kp * (to.time * to.time), own.kd * to.time};
  }

  void silence(const Config& config, Acting& acting) const override {
    Inputs& own = inputs(acting.run);
    if (!pushes(config) || own.kp + own.kd == 0 || nearly_equal(own.inertia, {})) own = {};
  }

  std::vector<Motion> motions(const Config& config, const RunInputs& run) const override {
    const Inputs& own = inputs(run);
    std::vector<Motion> found;
    for (int axis = 0; axis < 3 && pushes(config); ++axis) {
      const double share = config.has("capture.joint")
                               ? 1
                               : dot(run.body().inverse_inertia[axis], own.inertia[axis]);
      found.push_back({std::max(own.kd * share, std::sqrt(own.kp * share / 2)), inertia_});
    }
    return found;
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    if (!config.craft_defaults) return find_lingering(config, probes, warnings);
    const bool has_target = std::ranges::any_of(
        probes.all, [&](const Draw& draw) { return mean_moment(draw, inertia_) > 0; });
    if (pushes(config) && !has_target)
      add_warning(warnings, "target.holds",
                  "there is no target to hold anything. Give target.inertia.");
  }

 private:
  bool pushes(const Config& config) const { return shape(config).aim != Aim::none; }

  void find_lingering(const Config& config, const Probes& probes, Warnings& warnings) const {
    const Draw& own = config.plain;
    if (is_another_craft(config) && is_papers(config, inertia_) && pushes(config) &&
        own[scale_] * (own[kp_] + own[kd_]) > 0) {
      add_lingering(warnings, "target",
                    "the paper's target still pushes this craft with a controller of its own. Give "
                    "target.inertia or `target.holds: none`");
    }
    const double moment = mean_moment(own, inertia_);
    const bool own_target =
        moment > 0 && disproportion(moment, mean_moment(config.keys().defaults(), inertia_)) > 2;
    if (is_papers(config, slot::inertia) &&
        (own_target || (servicer_misfits(config) && !is_blended(config)))) {
      add_warning(warnings, own_target ? "target.inertia" : "spacecraft.inertia",
                  fmt::format("the body that is flown is spacecraft.inertia, and that is still the "
                              "paper's. {} adds "
                              "nothing to it. Give the inertia of the whole docked pair there.",
                              own_target ? "target.inertia" : "spacecraft.servicer_inertia"));
    } else if (!is_papers(config, inertia_)) {
      probes.check_each(warnings, [&](const Draw& draw) -> Problem {
        if (mean_moment(draw, inertia_) <= mean_moment(plain_draw(config, draw), slot::inertia))
          return {};
        return Warning{"target.inertia",
                       "it exceeds spacecraft.inertia, which is the whole docked pair's. Add the "
                       "target to that."};
      });
    }
  }

  const int inertia_ = declare(
      {"target",
       "inertia",
       {36.8, 37.5, 36.8, 0, 0, 0},
       kAnyNumber,
       "kg·m²",
       "J_t, which scales the target's own torque. Only `capture` adds it to J_c",
       "It only scales the target's own torque, and there is none unless target.holds is reference "
       "or initial. The target's mass belongs in spacecraft.inertia, the docked pair's.",
       true});
  const int scale_ = declare(
      {"target",
       "scale",
       {1},
       kNonNegative,
       "-",
       "s in J = J_s + s (J_c − J_s); it scales J_t too",
       "It scales what spacecraft.inertia has above spacecraft.servicer_inertia. Give that, or use "
       "spacecraft.inertia_scale."},
      slot::target_scale);
  const int kp_ = declare({"target",
                           "kp",
                           {0.02},
                           kNonNegative,
                           "1/s²",
                           "The target's gain on its attitude error",
                           kNeedsTarget});
  const int kd_ =
      declare({"target", "kd", {0.05}, kNonNegative, "1/s", "Its gain on the rate", kNeedsTarget});
};

}  // namespace

std::unique_ptr<Component> target(Offsets start) { return std::make_unique<Target>(start); }

}  // namespace koopmc::plant
