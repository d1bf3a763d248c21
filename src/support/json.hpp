#pragma once

#include <nlohmann/json.hpp>

namespace koopmc {

using Json = nlohmann::ordered_json;

// File names, unlike configurations, need not be UTF-8. Infinity and NaN become null.
inline std::string to_text(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace koopmc
