#include "src/plant/ephemeris.hpp"

#include <chrono>

#include "src/plant/values.hpp"
#include "src/support/text.hpp"

namespace koopmc::plant {
namespace {

DailyPhase phase_in_degrees(double at_epoch, double in_a_day, double days) {
  return {std::remainder((at_epoch + in_a_day * days) / 360, 1), in_a_day / 360};
}

kernels::Quat<double> turn_about(int axis, double angle) {
  return rotation_by(isotropic(angle)[axis]);
}

double orbit_value(const Config& config, const Draw& draw, const char* path) {
  return draw[config.keys().slot_of(path)];
}

}  // namespace

std::optional<double> parse_epoch(std::string_view text) {
  constexpr std::string_view kForm = "0000-00-00T00:00:00";
  if (text.ends_with('Z')) text.remove_suffix(1);
  if (text.ends_with("+00:00")) text.remove_suffix(6);
  if (text.size() != 10 && text.size() != 16 && text.size() < kForm.size()) return std::nullopt;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char form = i < kForm.size() ? kForm[i] : (i == kForm.size() ? '.' : '0');
    const bool fits = form == '0' ? text[i] >= '0' && text[i] <= '9'
                                  : text[i] == form || (form == 'T' && text[i] == ' ');
    if (!fits) return std::nullopt;
  }
  const auto part = [&](std::size_t first, std::size_t count) {
    return first < text.size() ? parse_number(std::string(text.substr(first, count))).value_or(99)
                               : 0;
  };
  using namespace std::chrono;
  const year_month_day date = year(static_cast<int>(part(0, 4))) / static_cast<int>(part(5, 2)) /
                              static_cast<int>(part(8, 2));
  if (!date.ok() || part(11, 2) > 23 || part(14, 2) > 59 || part(17, 32) >= 61) return std::nullopt;
  return static_cast<double>((sys_days(date) - sys_days(year(2000) / 1 / 1)).count()) - 0.5 +
         (part(11, 2) * 3600 + part(14, 2) * 60 + part(17, 32)) / earth::kDay;
}

double year_of(double days) { return 2000 + (days + 0.5) / 365.25; }

// Greenwich mean sidereal time, with UTC for UT1.
DailyPhase sidereal_angle(double days) {
  return phase_in_degrees(280.46061837, 360 * earth::kTurnsInADay, days);
}
DailyPhase mean_longitude(double days) { return phase_in_degrees(280.460, 0.9856474, days); }
DailyPhase mean_anomaly(double days) { return phase_in_degrees(357.528, 0.9856003, days); }
kernels::Vec<double, 2> obliquity(double days) {
  return kernels::on_unit_circle((23.439 - 4e-7 * days) / 360);
}

double orbit_rate(const Config& config, const Draw& draw) {
  const double altitude = orbit_value(config, draw, "orbit.altitude");
  return altitude > 0 ? std::sqrt(earth::kGravity / std::pow(earth::kRadius + altitude, 3))
                      : 2 * kernels::kPi / orbit_value(config, draw, "orbit.period");
}

double orbit_radius(const Config& config, const Draw& draw) {
  return std::cbrt(earth::kGravity / std::pow(orbit_rate(config, draw), 2));
}

double day_of(const Config& config, const Draw& draw) {
  return config.epoch + orbit_value(config, draw, "orbit.days_later");
}

kernels::Quat<double> equatorial_frame(const Config& config, const Draw& draw) {
  // From axes with x to the zenith and z along the orbit's normal, to those with z to nadir.
  constexpr kernels::Quat<double> kToOrbitFrame = {0.5, -0.5, -0.5, 0.5};
  const kernels::Quat<double> plane =
      product(turn_about(2, orbit_value(config, draw, "orbit.node")),
              turn_about(0, orbit_value(config, draw, "orbit.inclination")));
  return conjugate(
      product(product(plane, turn_about(2, orbit_value(config, draw, "orbit.latitude_argument"))),
              kToOrbitFrame));
}

kernels::Quat<double> sun_frame(const Config& config, const Draw& draw, double time) {
  const double days = day_of(config, draw) + time / earth::kDay;
  const Vec3<double> sun =
      sun_direction(mean_longitude(days).start, mean_anomaly(days).start, obliquity(days));
  return product(equatorial_frame(config, draw), product(turn_about(2, std::atan2(sun[0], -sun[1])),
                                                         turn_about(0, std::acos(sun[2]))));
}

void need_field(Section section, const std::string& key, Section& root, const Config& config) {
  if (config.has("environment") &&
      root.resolved["environment"].value("magnetic_field", "none") != "none")
    return;
  section.refuse(
      key, fmt::format("there is no magnetic field. Add `environment: {{magnetic_field: igrf}}`{}.",
                       config.has("orbit") ? "" : " and an `orbit`"));
}

}  // namespace koopmc::plant
