#include "src/config/section.hpp"

#include <algorithm>
#include <cmath>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

std::string requirement_of(Range range, double value, double unit) {
  if (value <= range.low) {
    return fmt::format("it must be {} {:g}", range.excludes_low ? "above" : "at least",
                       range.low / unit);
  }
  return fmt::format("it must be {} {:g}", range.excludes_high ? "below" : "at most",
                     range.high / unit);
}

}  // namespace

bool Range::holds(double value) const {
  return (excludes_low ? value > low : value >= low) &&
         (excludes_high ? value < high : value <= high);
}

void Field::refuse(const std::string& problem) const {
  reject("{}: {}{}{}", node.place(), path, path.empty() ? "" : ": ", problem);
}

Field Field::item(std::size_t index) const {
  return {node.children.at(index), fmt::format("{}.{}", path, index)};
}

void Field::expect_list(std::size_t count) const {
  if (!is(Node::Kind::list)) refuse(fmt::format("expected a list of {} values in [ ].", count));
  if (size() == count) return;
  refuse(fmt::format("expected {} values, not {}.{}", count, size(),
                     size() > count ? " A number needs a decimal point, not a comma." : ""));
}

double Field::number(Range range, double unit) const {
  if (is(Node::Kind::map)) {
    refuse(
        "expected one number. Only the plant's physical values can be distributions; a "
        "controller's setting can be `{grid: [a, b, c]}` or `{tune: [low, high]}`.");
  }
  if (!is(Node::Kind::scalar)) refuse("expected one number.");
  const std::optional<double> value = parse_number(node.text);
  if (!value && parse_number(replaced(node.text, ",", "."))) {
    refuse(fmt::format("'{}' has a comma. Use a decimal point, and no thousands separator.",
                       node.text));
  }
  if (!value)
    refuse(fmt::format("'{}' is not a finite number. Write it without a unit.", node.text));
  if (!range.holds(*value * unit)) {
    refuse(fmt::format("{} is out of range: {}.", node.text,
                       requirement_of(range, *value * unit, unit)));
  }
  return *value * unit;
}

std::int64_t Field::integer(std::int64_t low, std::int64_t high) const {
  const double value = number({static_cast<double>(low), HUGE_VAL});
  if (value > static_cast<double>(high))
    refuse(fmt::format("{} is above the limit of {}.", node.text, high));
  if (value != std::floor(value)) refuse(fmt::format("{} is not a whole number.", node.text));
  return static_cast<std::int64_t>(value);
}

std::string Field::text() const {
  if (!is(Node::Kind::scalar))
    refuse("expected text. Put it in quotes if it holds [ ] { } or a colon.");
  // YAML's escapes can spell control characters and broken UTF-8.
  return decoded_text(node.text, fmt::format("{}: {}", node.place(), path));
}

std::filesystem::path Field::file() const {
  std::filesystem::path named = replaced(text(), "\\", "/");
  const bool in_file = node.line > 0 && std::filesystem::exists(*node.origin);
  if (in_file) named = std::filesystem::path(*node.origin).parent_path() / named;
  if (std::error_code ignored; !std::filesystem::is_regular_file(named, ignored)) {
    refuse(fmt::format("there is no file {}. The path starts at the {} folder.", named.string(),
                       in_file ? "configuration's" : "current"));
  }
  return named;
}

std::size_t Field::choice(const std::vector<std::string>& options) const {
  const std::string word = lower_case(narrowed(trimmed(text())));
  for (std::size_t i = 0; i < options.size(); ++i) {
    if (replaced(options[i], "-", "_") == replaced(word, "-", "_")) return i;
  }
  refuse(fmt::format("'{}' is not a choice here. {}", node.text, suggestion(word, options)));
}

Section::Section(Field field) : field_(std::move(field)) {
  if (!field_.is(Node::Kind::map) && !field_.is(Node::Kind::empty)) {
    field_.refuse("expected `key: value` pairs, with a space after each colon.");
  }
}

std::string Section::path_of(const std::string& key) const {
  return field_.path.empty() ? key : field_.path + "." + key;
}

std::optional<Field> Section::find(const std::string& key) {
  if (std::find(known_.begin(), known_.end(), key) == known_.end()) known_.push_back(key);
  const Node* node = field_.node.find(key);
  if (node == nullptr || node->kind == Node::Kind::empty) return std::nullopt;
  return Field{*node, path_of(key)};
}

Section Section::section(const std::string& key) {
  static const Node absent = [] {
    Node node;
    node.origin = std::make_shared<const std::string>("the defaults");
    return node;
  }();
  return Section(find(key).value_or(Field{absent, path_of(key)}));
}

std::vector<Field> Section::items(const std::string& key) {
  const std::optional<Field> field = find(key);
  if (!field) return {};
  if (!field->is(Node::Kind::list)) return {*field};
  std::vector<Field> all;
  for (std::size_t i = 0; i < field->size(); ++i) all.push_back(field->item(i));
  return all;
}

double Section::number(const std::string& key, double fallback, Range range) {
  const double value = optional_number(key, range).value_or(fallback);
  resolved[key] = value;
  return value;
}

std::optional<double> Section::optional_number(const std::string& key, Range range) {
  const std::optional<Field> field = find(key);
  if (!field) return std::nullopt;
  const double value = field->number(range);
  resolved[key] = value;
  return value;
}

int Section::integer(const std::string& key, int fallback, int low, int high) {
  const std::optional<Field> field = find(key);
  const int value = field ? static_cast<int>(field->integer(low, high)) : fallback;
  resolved[key] = value;
  return value;
}

bool Section::flag(const std::string& key, bool fallback) {
  const std::optional<Field> field = find(key);
  const bool value =
      field ? field->choice({"false", "true", "no", "yes", "off", "on", "0", "1"}) % 2 == 1
            : fallback;
  resolved[key] = value;
  return value;
}

std::string Section::text(const std::string& key, const std::string& fallback) {
  const std::optional<Field> field = find(key);
  std::string value = field ? field->text() : fallback;
  resolved[key] = value;
  return value;
}

std::size_t Section::choice(const std::string& key, const std::vector<std::string>& options,
                            std::size_t fallback) {
  const std::optional<Field> field = find(key);
  const std::size_t index = field ? field->choice(options) : fallback;
  resolved[key] = options[index];
  return index;
}

std::vector<double> Section::numbers(const std::string& key, std::vector<double> fallback,
                                     Range range) {
  if (const std::optional<Field> field = find(key)) {
    if (field->is(Node::Kind::list)) field->expect_list(fallback.size());
    for (std::size_t i = 0; i < fallback.size(); ++i) {
      fallback[i] = (field->is(Node::Kind::list) ? field->item(i) : *field).number(range);
    }
  }
  resolved[key] = fallback;
  return fallback;
}

Json Section::finish() {
  for (const Node& child : field_.node.children) {
    if (std::find(known_.begin(), known_.end(), child.key) != known_.end()) continue;
    if (field_.path.empty() && (child.key.starts_with("x-") || child.key.starts_with('.')))
      continue;
    const Field stray = {child, path_of(child.key)};
    if (parse_number(child.key))
      stray.refuse("unknown key. A number needs a decimal point, not a comma.");
    if (child.key.find(':') != std::string::npos)
      stray.refuse("unknown key. Put a space after the colon.");
    for (const std::string& key : known_) {
      for (const char* unit : {"_deg", "_rad", "_arcsec", "_rpm", "_hz", "_km", "_ms", "_s"}) {
        if (child.key == key + unit)
          stray.refuse(
              fmt::format("unknown key. Convert the value to what '{}' takes, which "
                          "`koopmc keys` says.",
                          key));
      }
    }
    stray.refuse("unknown key. " + suggestion(child.key, known_));
  }
  return std::move(resolved);
}

void Section::refuse(const std::string& key, const std::string& problem) {
  find(key).value_or(Field{field_.node, path_of(key)}).refuse(problem);
}

}  // namespace koopmc
