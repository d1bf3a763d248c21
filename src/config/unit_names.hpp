// The units that a column of cases may name in its heading.
#pragma once

#include <optional>
#include <string>

#include "src/config/physical_keys.hpp"

namespace koopmc {

// The SI value of one `unit`, if it is one of this key's kind.
std::optional<double> unit_value(const PhysicalKey& key, const std::string& unit);
std::string units_of(const PhysicalKey& key);

}  // namespace koopmc
