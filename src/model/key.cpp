#include "src/model/key.hpp"

#include <map>

#include "kernels/core/real.hpp"
#include "src/graph/unit.hpp"

namespace koopmc {

Key number_key(std::string path, double fallback, Range range, std::string help) {
  return {
      std::move(path), fallback, std::move(help),
      [=](Section& section, const std::string& name) { section.number(name, fallback, range); }};
}

Key scaled_key(std::string path, double paper, double factor, Range range, std::string help) {
  return number_key(std::move(path), paper * factor, range.widened(factor), std::move(help));
}

Key optional_key(std::string path, Range range, std::string help) {
  return {std::move(path), nullptr, std::move(help),
          [=](Section& section, const std::string& name) { section.optional_number(name, range); }};
}

Key numbers_key(std::string path, const std::vector<double>& fallback, Range range,
                std::string help) {
  return {
      std::move(path), fallback, std::move(help),
      [=](Section& section, const std::string& name) { section.numbers(name, fallback, range); }};
}

Key whole_key(std::string path, int fallback, int low, int high, std::string help) {
  return {std::move(path), fallback, std::move(help),
          [=](Section& section, const std::string& name) {
            section.integer(name, fallback, low, high);
          }};
}

Key flag_key(std::string path, bool fallback, std::string help) {
  return {std::move(path), fallback, std::move(help),
          [=](Section& section, const std::string& name) { section.flag(name, fallback); }};
}

Key optional_flag_key(std::string path, const Json& fallback, std::string help) {
  return {std::move(path), fallback, std::move(help),
          [=](Section& section, const std::string& name) {
            if (section.find(name) && fallback == section.flag(name, false))
              section.resolved.erase(name);
          }};
}

Key choice_key(std::string path, const std::vector<std::string>& options, std::string help,
               std::size_t fallback) {
  return {
      std::move(path), options.at(fallback), std::move(help),
      [=](Section& section, const std::string& name) { section.choice(name, options, fallback); },
      options};
}

Key optional_choice_key(std::string path, const std::vector<std::string>& options,
                        std::string help) {
  const auto read = [=](Section& section, const std::string& name) {
    if (section.find(name)) section.choice(name, options);
  };
  return {std::move(path), nullptr, std::move(help), read, options};
}

Key rate_limit_key(std::string path, const std::vector<double>& fallback, std::string help,
                   std::size_t count) {
  const auto read = [=](Section& section, const std::string& name) {
    std::vector<double> limits = fallback;
    const std::string in_degrees = name + "_deg";
    if (section.find(in_degrees)) {
      if (section.find(name)) section.refuse(in_degrees, name + " is given too. Keep one.");
      limits = section.numbers(in_degrees, std::vector<double>(count), kPositive);
      for (double& limit : limits) limit *= kernels::kPi / 180;
      section.resolved.erase(in_degrees);
    } else if (section.find(name)) {
      limits = section.numbers(name, std::vector<double>(count), kPositive);
    }
    if (!limits.empty()) section.resolved[name] = count == 1 ? Json(limits[0]) : Json(limits);
  };
  return {
      std::move(path), fallback.empty() ? Json() : Json(fallback), std::move(help), read, {}, true};
}

Key variable_key(const std::string& prefix, const graph::Variable& variable) {
  const std::string path = prefix + variable.name;
  if (variable.shape.empty()) return number_key(path, variable.values[0], kAnyNumber, "");
  Key key = numbers_key(path, variable.values, kAnyNumber, "");
  key.read = [flat = key.read, shape = variable.shape](Section& section, const std::string& name) {
    const std::optional<Field> rows = section.find(name);
    if (shape.size() != 2 || !rows || rows->size() == 0 || !rows->item(0).is(Node::Kind::list))
      return flat(section, name);
    rows->expect_list(shape[0]);
    for (int i = 0; i < shape[0]; ++i) {
      rows->item(i).expect_list(shape[1]);
      for (int j = 0; j < shape[1]; ++j)
        section.resolved[name].push_back(rows->item(i).item(j).number(kAnyNumber));
    }
  };
  return key;
}

std::optional<TuningRange> range_around(const std::vector<double>& fallback, Range allowed) {
  const auto first = std::ranges::find_if(fallback, [](double value) { return value != 0; });
  if (first == fallback.end()) return std::nullopt;
  TuningRange range = {std::max(allowed.low, std::min(*first / 10, *first * 10)),
                       std::min(allowed.high, std::max(*first / 10, *first * 10))};
  for (std::size_t i = 0; fallback.size() > 1 && i < fallback.size(); ++i)
    range.shape.push_back(fallback[i] / *first);
  return range.low < range.high ? std::optional(range) : std::nullopt;
}

void append_numbers(const Json& value, std::vector<double>& numbers) {
  for (const Json& entry : value) numbers.push_back(entry);  // a number is its own one entry
}

Json read_keys(Section& section, const Keys& keys) {
  std::map<std::string, Section> within;
  Json values = Json::object();
  for (const Key& key : keys) {
    const std::size_t dot = key.path.find('.');
    const std::string outer = key.path.substr(0, dot);
    const std::string name = key.path.substr(dot + 1);
    Section& own = dot == std::string::npos
                       ? section
                       : within.try_emplace(outer, section.section(outer)).first->second;
    key.read(own, name);
    if (own.resolved.contains(name)) values[key.path] = own.resolved[name];
  }
  for (auto& [name, inner] : within) section.resolved[name] = inner.finish();
  return values;
}

void put_at(Json& nested, const std::string& path, const Json& value) {
  const std::size_t dot = path.find('.');
  if (dot == std::string::npos) {
    nested[path] = value;
  } else {
    put_at(nested[path.substr(0, dot)], path.substr(dot + 1), value);
  }
}

Keys operator+(Keys keys, const Keys& more) {
  keys.insert(keys.end(), more.begin(), more.end());
  return keys;
}

}  // namespace koopmc
