#include "src/support/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace koopmc {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t changed = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({changed, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::size_t character_count(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

// U+FF01 to U+FF5E are EF BC 81 to EF BD 9E, in the order of ASCII from '!'.
std::string narrowed(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = [&](std::size_t ahead) {
      return static_cast<unsigned char>(text[i + ahead]);
    };
    const int offset =
        byte(0) == 0xef && i + 2 < text.size() ? 64 * (byte(1) - 0xbc) + byte(2) - 0x81 : -1;
    const bool wide = offset >= 0 && offset <= '~' - '!';
    result += wide ? static_cast<char>('!' + offset) : text[i];
    i += wide ? 2 : 0;
  }
  return result;
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\n") - first + 1);
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  if (text.find(from) == std::string::npos) return text;
  std::string result;
  std::size_t start = 0;
  for (std::size_t at = 0; (at = text.find(from, start)) != std::string::npos;
       start = at + from.size()) {
    result.append(text, start, at - start).append(to);
  }
  return result.append(text, start);
}

std::string camel_case(std::string_view name) {
  std::string joined;
  for (const std::string& word : split(name, '_'))
    joined += static_cast<char>(word.at(0) - 'a' + 'A') + word.substr(1);
  return joined;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : text) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  return parts;
}

std::optional<double> parse_number(std::string_view text) {
  std::string plain =
      replaced(replaced(lower_case(narrowed(trimmed(text))), "\u2212", "-"), "\u2013", "-");
  std::erase(plain, '_');
  std::replace(plain.begin(), plain.end(), 'd', 'e');
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string* nearest = nullptr;
  std::size_t best = std::min<std::size_t>(word.size() / 3 + 2, 4);
  for (const std::string& candidate : candidates) {
    const std::size_t distance = edit_distance(word.substr(0, 100), candidate);
    if (distance < best) nearest = &candidate;
    best = std::min(best, distance);
  }
  if (nearest != nullptr) return fmt::format("Did you mean '{}'?", *nearest);
  return fmt::format("Use one of: {}.", fmt::join(candidates, ", "));
}

std::string csv_field(std::string_view text) {
  const bool formula =
      !text.empty() && std::string_view("=+-@\t\r").find(text[0]) != std::string::npos;
  std::string field = (formula ? "'" : "") + std::string(text);
  if (field.find_first_of(",;\"\r\n") == std::string::npos) return field;
  return '"' + replaced(field, "\"", "\"\"") + '"';
}

std::string shell_path(const std::string& path) {
  return shell_word((path.starts_with('-') ? "./" : "") + path);
}

std::string shell_word(std::string_view text) {
  const bool plain =
      !text.empty() && lower_case(text).find_first_not_of(
                           "abcdefghijklmnopqrstuvwxyz0123456789_-./=") == std::string::npos;
  return plain ? std::string(text) : "'" + replaced(std::string(text), "'", "'\\''") + "'";
}

bool is_column_name(std::string_view text) {
  return !text.empty() &&
         text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
}

std::uint64_t text_hash(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return hash;
}

std::string aligned_table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], character_count(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      text += row[i];
      if (i + 1 < row.size()) text.append(widths[i] - character_count(row[i]) + 2, ' ');
    }
    text += '\n';
  }
  return text;
}

}  // namespace koopmc
