// A key that names a file resolves to the file's bytes, so that a results file needs no other.
#pragma once

#include <string>
#include <string_view>

#include "src/config/section.hpp"

namespace koopmc {

// Then come the bytes, in base64.
inline constexpr std::string_view kFileContents = "data:;base64,";

std::string embedded(std::string_view bytes);
// An InputError names no key.
std::string embedded_bytes(std::string_view text);

// Of the file that the field names or holds.
std::string bytes_of(const Field& field, std::size_t byte_limit);

// Embedded files do not count towards a configuration's size.
void check_configuration_size(std::string_view text, const std::string& origin);
std::string read_configuration(const std::string& path);

}  // namespace koopmc
