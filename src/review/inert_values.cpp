// A value is inert if changing it changes nothing that acts on the run, whatever else is drawn.
#include "src/engine/sampler.hpp"
#include "src/model/component.hpp"
#include "src/model/scenario.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kBackgrounds = 96;

Acting acting_part(const Config& config, const Draw& draw) {
  Acting acting = {make_scenario(config, draw), {}};
  for (auto part = config.components.rbegin(); part != config.components.rend(); ++part)
    (*part)->silence(config, acting);
  return acting;
}

bool act_alike(const Acting& a, const Acting& b) {
  const auto alike = [](const auto& x, const auto& y) { return nearly_equal(x, y); };
  return std::ranges::equal(a.tensors, b.tensors, alike) &&
         std::ranges::equal(a.run.values, b.run.values, alike);
}

class InertValues {
 public:
  InertValues(const Config& config, const Probes& probes)
      : config_(config), probes_(probes), sampler_(config) {}

  void check(const PhysicalKey& key, Warnings& warnings) const {
    const Draw& first = probes_.all.front();
    std::vector<const Draw*> others;
    for (const Draw& draw : probes_.all) {
      if (others.size() < 8 && !same_values(key, draw, first)) others.push_back(&draw);
    }
    const bool dispersed = !others.empty();
    if (!dispersed && has_distribution(key)) {
      add_warning(warnings, key.path(),
                  "its distribution has no width, so every run gets one value. Widen it, or give a "
                  "number.");
      return;
    }
    if (is_exempt(key, dispersed)) return;
    Draw doubled = first;
    for (double& value : doubled) value *= 2;
    others.push_back(dispersed ? &first : (key.required ? &doubled : &config_.fallback));
    if (changes_a_run(key, others)) return;
    add_warning(
        warnings, key.path(),
        fmt::format("{} changes nothing in any run. {}",
                    dispersed ? "its dispersion" : "this value",
                    fmt::format(fmt::runtime(key.needs), fmt::arg("substep", config_.substep()))));
  }

 private:
  static bool same_values(const PhysicalKey& key, const Draw& a, const Draw& b) {
    return std::equal(&a.at(key.slot), &a.at(key.slot) + key.width(), &b.at(key.slot));
  }

  bool has_distribution(const PhysicalKey& key) const {
    return std::ranges::any_of(config_.factors, [&](const Factor& factor) {
      return &config_.keys().at(factor.slot) == &key && factor.options.size() != 1;
    });
  }

  bool is_exempt(const PhysicalKey& key, bool dispersed) const {
    const Draw& draw = probes_.all.front();
    // An export holds the quaternion beside the keys that gave it.
    if (key.slot == slot::attitude || (key.slot >= slot::euler && key.slot <= slot::angle))
      return !dispersed || key.slot == slot::attitude || config_.cases.sets(slot::attitude);
    if (dispersed) return false;
    if (key.form == Form::direction) return true;  // it has no default to compare with
    // A zero switches a thing off, which may be said twice; these others act through the design.
    return same_values(key, draw, config_.fallback) || same_values(key, draw, Draw(draw.size())) ||
           key.may_be_idle || (key.slot == slot::inertia && config_.craft_defaults) ||
           (key.slot == slot::servicer_inertia && !config_.craft_defaults);
  }

  bool changes_a_run(const PhysicalKey& key, const std::vector<const Draw*>& others) const {
    const std::size_t stride = probes_.all.size() / kBackgrounds + 1;
    const std::size_t extremes = probes_.all.size() - probes_.typical.size();
    for (std::size_t i = 0; i < probes_.all.size(); i += i < extremes ? 1 : stride) {
      const Acting before = acting_part(config_, probes_.all[i]);
      for (const Draw* other : others) {
        Draw changed = probes_.all[i];
        std::copy_n(&other->at(key.slot), key.width(), &changed.at(key.slot));
        if (!act_alike(before, acting_part(config_, sampler_.with_attitude(changed)))) return true;
      }
    }
    return false;
  }

  const Config& config_;
  const Probes& probes_;
  Sampler sampler_;
};

}  // namespace

void find_inert_values(const Config& config, const Probes& probes, Warnings& warnings) {
  const InertValues values(config, probes);
  for (const PhysicalKey& key : config.keys().all()) {
    if (key.slot < std::ssize(config.nominal)) values.check(key, warnings);
  }
}

}  // namespace koopmc
