// A campaign that stops when its verdicts are in grows by stages, each of which is a whole
// campaign. A stage's size follows from the runs before it alone, so no machine and no stop changes
// it.
#pragma once

#include "src/store/reader.hpp"

namespace koopmc {

// Refuses what the bounds do not hold for. `is_divided` says that there are shards or ranks.
void check_until_decided(const Config& config, const std::string& origin, bool is_divided);

// The header of the first stage: a new one, or the one that `resumed` is in.
Header first_stage(Header whole, const Config& config, const std::optional<Header>& resumed);
// False if the file is decided or has all the runs; otherwise it lengthens the stage.
bool advance_stage(Header& stage, const Config& config, const ResultsReader& results);

}  // namespace koopmc
