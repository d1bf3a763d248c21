// The rows of a log of episodes, as its CSV has them, but in SI units.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/plant/scenario.hpp"

namespace koopmc {

inline constexpr const char* kLogColumns = "episode,t,q0,q1,q2,q3,wx,wy,wz,tx,ty,tz";

// A cell that the log lacks is NaN.
struct LogRow {
  double episode;  // counted in the order of their labels; −1 where the log has none
  double time;
  kernels::BodyState<double> body;
  kernels::Vec3<double> torque;  // held until the next row
};

// Of a CSV, or of what `packed` gives.
std::vector<LogRow> parse_log(std::string_view bytes, const std::string& origin);
// As a results file keeps them.
std::string packed(std::span<const LogRow> rows);

}  // namespace koopmc
