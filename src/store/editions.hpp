// What a file of an earlier edition holds otherwise than a later one would; see
// docs/reference/upgrading.md.
#pragma once

#include "src/store/reader.hpp"

namespace koopmc {

// The metrics whose definition, for this campaign, changed after the file's edition and up to
// `later`.
std::vector<std::string> revised_metrics(const Header& header, int later);

// The parts of its craft whose flight was corrected since, by their keys.
std::vector<std::string> corrected_parts(const Header& header);
// Without those that made no difference to the file's runs.
std::vector<std::string> corrected_parts(const ResultsReader& results);

}  // namespace koopmc
