// What is computed once for each controller, before any run.
#pragma once

#include "src/backends/backend.hpp"
#include "src/model/config.hpp"

namespace koopmc {

// With the constants as its kernel sees them.
ControllerSettings in_own_units(ControllerSettings settings);
kernels::Constants<double> with_terminal_ingredients(const ControllerSettings& settings);

void refuse_open_range(const ControllerSettings& settings);
// With the controller's place before the problem.
[[noreturn]] void refuse_design(const ControllerSettings& settings, const std::exception& error);

Task design(const Config& config, const ControllerSettings& given, const Backend& backend,
            const StopToken& stop = {});
std::vector<Task> design_all(const Config& config, const Backend& backend,
                             const StopToken& stop = {});

}  // namespace koopmc
