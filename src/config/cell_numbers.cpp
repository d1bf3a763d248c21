#include "src/config/cell_numbers.hpp"

#include <algorithm>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// Whether it is digits in groups of three, as 12,345,678.
bool is_grouped(std::string_view whole, char mark) {
  whole.remove_prefix(std::min(whole.find_first_not_of("+-"), whole.size()));
  const std::vector<std::string> groups = split(whole, mark);
  const auto digits = [](const std::string& text) {
    return text.find_first_not_of("0123456789") == std::string::npos;
  };
  return groups.size() > 1 && !groups[0].empty() && groups[0].size() <= 3 && groups[0][0] != '0' &&
         std::ranges::all_of(groups, digits) &&
         std::all_of(groups.begin() + 1, groups.end(),
                     [](const auto& group) { return group.size() == 3; });
}

std::string with_leading_sign(const std::string& text) {
  if (text.size() > 2 && text.starts_with('(') && text.ends_with(')'))
    return "-" + text.substr(1, text.size() - 2);
  return text.size() > 1 && text.ends_with('-') ? "-" + text.substr(0, text.size() - 1) : text;
}

}  // namespace

std::string CellNumbers::plain(const Field& cell) {
  std::string text = with_leading_sign(replaced(narrowed(cell.node.text), "\u2212", "-"));
  const std::size_t last = text.find_last_of(".,");
  const char mark = last == std::string::npos ? '.' : text[last];
  if (is_grouped(text, mark) && std::ranges::count(text, mark) > 1) {
    std::erase(text, mark);
    note_decimal_mark(mark == '.' ? ',' : '.');
  } else if (is_grouped(text, mark)) {
    if (doubtful_marks_.find(mark) == std::string::npos) {
      doubtful_marks_ += mark;
      doubtful_cell_ = fmt::format("{}: {}: the {} in '{}'", cell.node.place(), cell.path,
                                   mark == ',' ? "comma" : "point", text);
    }
  } else {
    for (const char group : {mark == '.' ? ',' : '.', ' ', '\''}) {
      if (is_grouped(std::string_view(text).substr(0, last), group)) std::erase(text, group);
    }
    if (last != std::string::npos) note_decimal_mark(mark);
  }
  for (const char doubtful : doubtful_marks_) {
    const bool other_is_decimal =
        decimal_marks_.find(doubtful == '.' ? ',' : '.') != std::string::npos;
    if (other_is_decimal || doubtful == separator_)
      reject(
          "{} could mark thousands or decimals. Use a decimal point, and no thousands separator.",
          doubtful_cell_);
  }
  return replaced(text, ",", ".");
}

}  // namespace koopmc
