// The files of an export that differ from one controller to another. No text of a configuration's
// goes into them.
#pragma once

#include "src/flight/onboard.hpp"
#include "src/flight/recording.hpp"

namespace koopmc {

// settings.hpp. `header` is the law's, as it is included.
std::string settings_text(const Task& task, const Onboard& onboard, const ControllerUnit& unit,
                          const std::string& header, Precision precision);
// recorded.h
std::string recorded_text(const std::vector<RecordedFlight>& flights);

}  // namespace koopmc
