// A comparison in plain words.
#pragma once

#include <string>

#include "src/support/json.hpp"

namespace koopmc {

// Of one metric's findings, within those of its pair of controllers.
std::string sentence_for(const std::string& metric, const Json& found, const Json& pair);

}  // namespace koopmc
