// The units that a column may name in its heading.
#pragma once

#include <optional>
#include <string>

namespace koopmc {

// What stands in the brackets that end a heading, or all of it.
std::string unbracketed(const std::string& text);

// The value of one `unit` in `si`, if the two are of one kind.
std::optional<double> unit_value(const std::string& si, const std::string& unit);
std::string units_of(const std::string& si);

}  // namespace koopmc
