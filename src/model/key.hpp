// A key that takes one value for a whole campaign, as a unit declares it.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "src/config/section.hpp"

namespace koopmc {

namespace graph {
struct Variable;
}
struct ControllerSettings;
struct ControllerContext;

// The values that `tune` tries for one setting. It steps by factors if `low` is above zero.
struct TuningRange {
  double low;
  double high;
  // For a list: each entry is the tuned number times this, or keeps its default where this is 0.
  std::vector<double> shape = {};
};

struct Key {
  using Condition = bool (*)(const ControllerSettings&, const ControllerContext&);

  std::string path;  // as terminal.kappa
  Json fallback;     // null if it is absent unless given
  std::string help;
  // Finds it under its own name, checks it, and leaves it in the section's `resolved`.
  std::function<void(Section&, const std::string& name)> read;
  std::vector<std::string> options = {};
  bool takes_degrees = false;
  Condition acts = nullptr;    // of a controller's, if it can be idle
  bool follows_noise = false;  // its default does, and not the craft's size alone

  bool names_a_file = false;
  std::optional<TuningRange> range = {};  // if `tune` varies it unasked

  bool acts_on(const ControllerSettings& settings, const ControllerContext& context) const {
    return acts == nullptr || acts(settings, context);
  }
  Key tuned(double low, double high, double factor = 1, std::vector<double> shape = {}) && {
    range = {low * factor, high * factor, std::move(shape)};
    return std::move(*this);
  }
  Key only_if(Condition condition) && {
    acts = condition;
    return std::move(*this);
  }
};

using Keys = std::vector<Key>;

Key number_key(std::string path, double fallback, Range range, std::string help);
// Its default, and its limit, are `factor` times the paper's.
Key scaled_key(std::string path, double paper, double factor, Range range, std::string help);
Key optional_key(std::string path, Range range, std::string help);
// One number stands for all of them.
Key numbers_key(std::string path, const std::vector<double>& fallback, Range range,
                std::string help);
Key whole_key(std::string path, int fallback, int low, int high, std::string help);
Key flag_key(std::string path, bool fallback, std::string help);
// Absent from the resolved keys while it has that value, if there is one, so that files from before
// the key agree with later ones.
Key optional_flag_key(std::string path, const Json& fallback, std::string help);
Key choice_key(std::string path, const std::vector<std::string>& options, std::string help,
               std::size_t fallback = 0);
// Absent unless it is given.
Key optional_choice_key(std::string path, const std::vector<std::string>& options,
                        std::string help);
// Three numbers or one, in rad/s, or in deg/s under its name with _deg. An empty fallback is no
// limit. With a `count` of 1 it is no list.
Key rate_limit_key(std::string path, const std::vector<double>& fallback, std::string help,
                   std::size_t count = 3);

// Of a traced function. An array is a list, and a matrix may be a list of its rows.
Key variable_key(const std::string& prefix, const graph::Variable& variable);
// For a user's key: within a factor of ten of its default, all entries together. None if that is 0.
std::optional<TuningRange> range_around(const std::vector<double>& fallback, Range allowed = {});
// Of a number, or of a list of them.
void append_numbers(const Json& value, std::vector<double>& numbers);

// The values by their paths. The sections within `section` are finished, and it is not.
Json read_keys(Section& section, const Keys& keys);
// Sets the value at a path of a nested mapping.
void put_at(Json& nested, const std::string& path, const Json& value);

Keys operator+(Keys keys, const Keys& more);

}  // namespace koopmc
