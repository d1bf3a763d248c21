#pragma once

#include "src/model/config.hpp"

namespace koopmc {

// Reads every component's keys, and the file of cases.
void read_plant(Section& root, Config& config);

}  // namespace koopmc
