// Reads checked values from one mapping, and records each, default or not, as resolved JSON.
#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "src/config/document.hpp"
#include "src/config/limits.hpp"
#include "src/support/json.hpp"

namespace koopmc {

struct Range {
  double low = -limits::kMagnitude;
  double high = limits::kMagnitude;
  bool excludes_low = false;
  bool excludes_high = false;

  bool holds(double value) const;
  // Also takes values that are `factor` times as large.
  Range widened(double factor) const {
    return {low, std::max(high, high * factor), excludes_low, excludes_high};
  }
};

inline constexpr Range kAnyNumber = {};
inline constexpr Range kPositive = {0, limits::kMagnitude, true};
inline constexpr Range kNonNegative = {0};
inline constexpr Range kFraction = {0, 1, true};
inline constexpr Range kProbability = {0, 1, true, true};

// A value and its key path, for messages.
struct Field {
  const Node& node;
  std::string path;

  [[noreturn]] void refuse(const std::string& problem) const;
  bool is(Node::Kind kind) const { return node.kind == kind; }
  std::size_t size() const { return node.children.size(); }
  Field item(std::size_t index) const;
  void expect_list(std::size_t count) const;
  // Multiplied by `unit` before the check.
  double number(Range range, double unit = 1) const;
  std::int64_t integer(std::int64_t low, std::int64_t high) const;
  std::string text() const;
  // Of an existing file. In a configuration file it starts at that file's folder.
  std::filesystem::path file() const;
  // Its position among the options, in any letter case and with _ for -.
  std::size_t choice(const std::vector<std::string>& options) const;
};

class Section {
 public:
  explicit Section(Field field);

  // Empty if the key is absent or has no value.
  std::optional<Field> find(const std::string& key);
  // Also if it has no value.
  bool has(const std::string& key) const { return field_.node.find(key) != nullptr; }
  Section section(const std::string& key);
  // The items of a list; a lone item needs no list around it.
  std::vector<Field> items(const std::string& key);

  double number(const std::string& key, double fallback, Range range);
  std::optional<double> optional_number(const std::string& key, Range range);
  int integer(const std::string& key, int fallback, int low, int high);
  bool flag(const std::string& key, bool fallback);
  std::string text(const std::string& key, const std::string& fallback);
  std::size_t choice(const std::string& key, const std::vector<std::string>& options,
                     std::size_t fallback = 0);
  // One number stands for all of them.
  std::vector<double> numbers(const std::string& key, std::vector<double> fallback, Range range);

  // Refuses the keys that nothing asked for, and returns what was resolved.
  Json finish();
  // Blames the key if it was given, else the section.
  [[noreturn]] void refuse(const std::string& key, const std::string& problem);

  Json resolved = Json::object();

 private:
  std::string path_of(const std::string& key) const;

  Field field_;
  std::vector<std::string> known_;
};

}  // namespace koopmc
