#pragma once

#include "src/config/config.hpp"

namespace koopmc {

// Reads the sections of physical keys and the file of cases, and sets which effects the plant
// needs.
void read_plant(Section& root, Config& config);

}  // namespace koopmc
