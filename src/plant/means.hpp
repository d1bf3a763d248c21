// The key `with`, of `detumble` and `dumping`.
#pragma once

#include "kernels/plant/detumble.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {

using kernels::Means;

inline Key means_key(const std::string& section, const std::string& help) {
  return optional_choice_key(section + ".with", {"magnetorquers", "thrusters"}, help);
}

// Refuses those that the craft lacks.
inline Means read_means(Section& root, const std::string& name, const Config& config) {
  Section section = root.section(name);
  if (!section.find("with"))
    section.refuse("with", "it must be given: magnetorquers or thrusters.");
  const std::string with = root.resolved[name]["with"];
  if (!config.has(with))
    section.refuse("with", fmt::format("the craft has none. Add a `{}` section.", with));
  return with == "thrusters" ? Means::thrusters : Means::magnetorquers;
}

// From a measurement to the middle of its effect, twice over, in s.
inline double loop_time(const Config& config, const Draw& draw) {
  return config.step + 2 * (draw[config.keys().slot_of("actuators.delay")] +
                            draw[config.keys().slot_of("actuators.lag")]);
}

}  // namespace koopmc::plant
