#include "src/config/unit_names.hpp"

#include "kernels/core/real.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

struct NamedUnit {
  const char* si;
  const char* name;
  double value;
};

constexpr double kDegree = kernels::kPi / 180;

constexpr NamedUnit kNamedUnits[] = {{"-", "1", 1},
                                     {"-", "", 1},
                                     {"-", "%", 0.01},
                                     {"rad", "deg", kDegree},
                                     {"rad", "mrad", 1e-3},
                                     {"rad", "arcmin", kDegree / 60},
                                     {"rad", "arcsec", kDegree / 3600},
                                     {"rad/s", "deg/s", kDegree},
                                     {"rad/s", "deg/min", kDegree / 60},
                                     {"rad/s", "deg/h", kDegree / 3600},
                                     {"rad/s", "mrad/s", 1e-3},
                                     {"rad/s", "arcsec/s", kDegree / 3600},
                                     {"rad/s", "rpm", 6 * kDegree},
                                     {"rad/s", "Hz", 360 * kDegree},
                                     {"rad/s/√s", "deg/s/√s", kDegree},
                                     {"s", "ms", 1e-3},
                                     {"s", "min", 60},
                                     {"s", "h", 3600},
                                     {"N·m", "mN·m", 1e-3},
                                     {"N·m", "µN·m", 1e-6},
                                     {"N·m", "kN·m", 1e3},
                                     {"N·m·s", "mN·m·s", 1e-3},
                                     {"kg", "g", 1e-3},
                                     {"m", "cm", 1e-2},
                                     {"m", "mm", 1e-3},
                                     {"m/s", "cm/s", 1e-2},
                                     {"m/s", "mm/s", 1e-3},
                                     {"kg·m²", "g·cm²", 1e-7},
                                     {"kg·m²", "kg·mm²", 1e-6},
                                     {"kg·m²", "slug·ft²", 1.3558179483314004}};

// One spelling for all: deg/s, °/sec and degrees/s; kg m^2 and kg·m².
std::string plainly(const std::string& unit) {
  std::string text = unit.find("MN") != std::string::npos ? "mega" + unit : lower_case(unit);
  if (text == "-") return text;
  for (const auto& [from, to] : {std::pair{"°", "deg"},
                                 {"degrees", "deg"},
                                 {"degree", "deg"},
                                 {"radians", "rad"},
                                 {"radian", "rad"},
                                 {"seconds", "s"},
                                 {"second", "s"},
                                 {"sec", "s"},
                                 {"hour", "h"},
                                 {"hr", "h"},
                                 {"dps", "deg/s"},
                                 {"²", "2"},
                                 {"µ", "u"},
                                 {"μ", "u"},
                                 {"sqrt", "√"},
                                 {"·", ""},
                                 {"⋅", ""},
                                 {"*", ""},
                                 {"^", ""},
                                 {" ", ""},
                                 {"(", ""},
                                 {")", ""},
                                 {"s-1", "/s"},
                                 {"-", ""},
                                 {".", ""}}) {
    text = replaced(text, from, to);
  }
  return text;
}

}  // namespace

std::string unbracketed(const std::string& text) {
  const bool closed = text.ends_with(']') || text.ends_with(')');
  const std::size_t open = text.find_first_of("[(");
  if (!closed || open == std::string::npos) return text;
  return std::string(trimmed(std::string_view(text).substr(open + 1, text.size() - open - 2)));
}

std::optional<double> unit_value(const std::string& si, const std::string& unit) {
  if (plainly(unit) == plainly(si)) return 1;
  for (const NamedUnit& named : kNamedUnits) {
    if (si == named.si && plainly(named.name) == plainly(unit)) return named.value;
  }
  return std::nullopt;
}

std::string units_of(const std::string& si) {
  std::string names = si;
  for (const NamedUnit& named : kNamedUnits) {
    if (si == named.si && *named.name != '\0') names += std::string(", ") + named.name;
  }
  return names;
}

}  // namespace koopmc
