// A default lingers if it still has the paper's value, acts, and is out of proportion to the craft.
// Values are compared, so a copy of the paper's file is held to the same rule.
#pragma once

#include "src/model/config.hpp"

namespace koopmc {

// How many times larger one is than the other.
inline double disproportion(double a, double b) { return a == b ? 1 : std::max(a / b, b / a); }

// Of the key that starts at this slot.
inline bool is_papers(const Config& config, int first) {
  const Draw& paper = config.keys().defaults();
  const Draw& own = first == slot::rate ? config.nominal : config.plain;
  for (int slot = first; slot < first + config.keys().at(first).width(); ++slot) {
    if (config.cases.sets(slot) || own.at(slot) != paper.at(slot)) return false;
  }
  return true;
}

inline double size_against_papers(const Config& config) {
  return disproportion(mean_moment(config.plain, slot::inertia),
                       mean_moment(config.keys().defaults(), slot::inertia));
}

inline bool is_another_craft(const Config& config) {
  const double torque = disproportion(config.plain[slot::torque_limit], paper::kTorque);
  return !is_papers(config, slot::inertia) && std::max(size_against_papers(config), torque) > 2;
}

// The body lies between the servicer and the pair.
inline bool is_blended(const Config& config) {
  return config.nominal[slot::target_scale] != 1 || config.varies(slot::target_scale);
}

inline bool servicer_misfits(const Config& config) {
  const double ratio = mean_moment(config.plain, slot::inertia) /
                       mean_moment(config.nominal, slot::servicer_inertia);
  return ratio < 0.8 || ratio > 5;
}

inline void add_lingering(Warnings& warnings, const char* key, const std::string& problem) {
  add_warning(warnings, key, problem + ", or set `defaults: craft`.");
}

}  // namespace koopmc
