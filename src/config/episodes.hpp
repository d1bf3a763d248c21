// From the rows of a log to unbroken episodes at the campaign's step.
#pragma once

#include "src/config/log_rows.hpp"

namespace koopmc {

// Its quaternion does not jump in sign. Torque k acts from state k to state k + 1.
struct Episode {
  std::vector<kernels::BodyState<double>> states;
  std::vector<kernels::Vec3<double>> torques = {};
};

struct CleanLog {
  std::vector<Episode> episodes;
  std::vector<std::string> remarks;  // on what was left out or changed
};

// Refuses a log that has another step, or other units or conventions. An InputError names no file.
CleanLog clean_log(std::vector<LogRow> rows, double step);

}  // namespace koopmc
