// A results file's configuration, read by a release that may know more keys than its writer did.
#pragma once

#include "src/store/header.hpp"

namespace koopmc {

// Adds the keys whose default is no longer what a file that lacks them was flown with. Any other
// key that it lacks takes its default, since new behaviour is opt-in.
void add_earlier_behaviour(Json& config);

// With the file's traced functions, which are checked and not run.
SharedRegistry stored_registry(const Json& config, SharedRegistry registry,
                               const std::string& path);

// With every key that this release knows, so that two configurations can be compared.
Json with_all_keys(const Json& config, const SharedRegistry& registry);

// The batch's runs as cases.
Cases stored_inputs(const Header& header, const FinishedBatch& batch);

// With that controller alone, and no requirement.
Config stored_config(const Header& header, std::size_t controller, const std::string& path,
                     const Cases& runs);
// Without anything that a user's unit may have added, so that any command can read it.
Config stored_plant(const Header& header, const std::string& path);

// What follows from the nominal craft's keys; nothing if this release cannot read them.
Json stored_facts(const Header& header);
// In SI units, if the file does not have them as they were written.
Json stored_dispersions(const Header& header);

// The stored ones; for a file that has none, those that its configuration gets today.
Warnings configuration_warnings(const Header& header);

}  // namespace koopmc
