#pragma once

#include "src/model/config.hpp"

namespace koopmc {

// Reads every component's keys, and the file of cases.
void read_plant(Section& root, Config& config);
// The one place that decides which loop flies: the least that has all that is read so far.
void choose_fidelity(Config& config);

}  // namespace koopmc
