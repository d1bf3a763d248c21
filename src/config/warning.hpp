#pragma once

#include <string>
#include <vector>

namespace koopmc {

// Input that is legal but very likely not what was meant, or a result that would mislead.
struct Warning {
  std::string key;
  std::string message;  // names the key and the remedy
};

using Warnings = std::vector<Warning>;

inline void add_warning(Warnings& warnings, const std::string& key, const std::string& problem) {
  warnings.push_back({key, key + ": " + problem});
}

}  // namespace koopmc
