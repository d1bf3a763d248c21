#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace koopmc {

// UTF-8 with plain line ends and spaces, from UTF-8, UTF-16, UTF-32 or Windows-1252.
std::string decoded_text(std::string_view bytes, const std::string& origin);

// "-" is standard input.
std::string read_file(const std::string& path, std::size_t byte_limit);
std::string read_text_file(const std::string& path, std::size_t byte_limit);

}  // namespace koopmc
