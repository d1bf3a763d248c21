// Text helpers. None depends on the locale.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace koopmc {

std::string lower_case(std::string_view text);
// With ASCII in place of the full-width forms that East Asian keyboards type.
std::string narrowed(std::string_view text);
std::string_view trimmed(std::string_view text);
std::string replaced(std::string text, std::string_view from, std::string_view to);
// StarTracker, of star_tracker.
std::string camel_case(std::string_view name);
std::vector<std::string> split(std::string_view text, char separator);

// A finite decimal number, in any usual spelling: +.02, 4e0, 1_000, 1D-3, a typographic minus.
std::optional<double> parse_number(std::string_view text);

// "Did you mean 'x'?" if a candidate is near to word, otherwise a list of all of them.
std::string suggestion(std::string_view word, const std::vector<std::string>& candidates);

// Quoted where needed, and with an apostrophe before what a spreadsheet would run as a formula.
std::string csv_field(std::string_view text);
std::string shell_word(std::string_view text);
// Likewise, and so that it cannot be taken for an option.
std::string shell_path(const std::string& path);

// Lower-case letters, digits and _, so that SQL and CSV can take it as it is.
bool is_column_name(std::string_view text);

// FNV-1a
std::uint64_t text_hash(std::string_view text);

// Columns padded to a common width; the first row is the heading.
std::string aligned_table(const std::vector<std::vector<std::string>>& rows);

}  // namespace koopmc
