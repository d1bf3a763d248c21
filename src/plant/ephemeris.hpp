// Where and when a run is flown. Equatorial axes are those of the mean equator and equinox of date.
#pragma once

#include <optional>
#include <string_view>

#include "kernels/plant/environment.hpp"
#include "src/model/config.hpp"

namespace koopmc::plant {

namespace earth {
inline constexpr double kRadius = 6378137;          // m
inline constexpr double kGravity = 3.986004418e14;  // μ, m³/s²
inline constexpr double kTurnsInADay = 1.00273790935;
inline constexpr double kDay = 86400;  // s
}  // namespace earth

// In days from 2000-01-01T12:00, of a text such as 2027-03-21T12:00:00. The time may be left out.
std::optional<double> parse_epoch(std::string_view text);
// As 2027.2.
double year_of(double days);

// An angle at some day, and its gain in a day, in turns.
using DailyPhase = kernels::Phase<double>;
DailyPhase sidereal_angle(double days);
DailyPhase mean_longitude(double days);  // these two: of the Sun
DailyPhase mean_anomaly(double days);
kernels::Vec<double, 2> obliquity(double days);  // its cosine and sine

double orbit_rate(const Config& config, const Draw& draw);
double orbit_radius(const Config& config, const Draw& draw);
// At t = 0.
double day_of(const Config& config, const Draw& draw);
// These two give attitudes: of the equatorial axes, and of a goal's frame at that time.
kernels::Quat<double> equatorial_frame(const Config& config, const Draw& draw);
kernels::Quat<double> sun_frame(const Config& config, const Draw& draw, double time);

// Refuses that key of the section, unless the craft flies through a magnetic field.
void need_field(Section section, const std::string& key, Section& root, const Config& config);

}  // namespace koopmc::plant
