// What is computed once for each controller, before any run.
#pragma once

#include "src/backends/backend.hpp"
#include "src/config/config.hpp"

namespace koopmc {

Task design(const Config& config, const ControllerSettings& settings, const Backend& backend);
std::vector<Task> design_all(const Config& config, const Backend& backend);

}  // namespace koopmc
