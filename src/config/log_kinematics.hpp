// A log's attitudes must turn as its rates say. Where they do not, a convention or a row is wrong.
#pragma once

#include <optional>

#include "src/config/log_rows.hpp"

namespace koopmc {

// Rows that follow each other, with unit quaternions.
using LogStretch = std::vector<LogRow>;

// Zero if there are no values.
double plain_median(std::vector<double> values);

// The angle by which the second attitude misses what the rates lead to, in rad.
double kinematic_miss(const LogRow& from, const LogRow& to);

// Refuses a unit or a convention that it recognises, and otherwise says if they disagree.
std::optional<std::string> check_conventions(const std::vector<LogStretch>& stretches);

}  // namespace koopmc
