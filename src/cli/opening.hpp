// Opens the back end that a command is to use, and tells the user why it is that one.
#pragma once

#include "src/campaign/backend_choice.hpp"
#include "src/cli/commands.hpp"

namespace koopmc::cli {

// Of the file that --resume continues, if it holds a campaign.
std::optional<Header> resumed_header(const Options& options, const std::string& path);

// For work that leaves no file to continue.
std::unique_ptr<Backend> open_backend(const Options& options, const Config& config,
                                      const Workload& work);

// For a campaign, whose parts must agree: every rank, every shard, and the file at `path` if it is
// being resumed.
std::unique_ptr<Backend> open_campaign_backend(const Options& options, const Config& config,
                                               Shard shard, const std::string& path,
                                               Cluster* cluster);

}  // namespace koopmc::cli
