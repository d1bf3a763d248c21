// What keeps the plant from being simulated at all, whatever the controller does.
#pragma once

#include <optional>

#include "src/model/config.hpp"

namespace koopmc {

struct FastestMotion {
  double substeps = 0;  // that follow it closely; the integration is unstable with 2.8 times fewer
  std::string key;
};

FastestMotion fastest_motion(const Config& config, const Draw& draw);

// The key that makes this draw no rigid body, and what to do; nothing if it is one.
std::optional<Warning> why_no_body(const Config& config, const Draw& draw);

}  // namespace koopmc
