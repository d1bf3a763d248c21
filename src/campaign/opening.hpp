// Opens the back end that a piece of work is to use, and tells the user why it is that one.
#pragma once

#include "src/campaign/state.hpp"
#include "src/engine/backend_choice.hpp"
#include "src/store/header.hpp"

namespace koopmc {

// Of a file that is to be resumed, if it holds a campaign.
std::optional<Header> resumed_header(const std::string& path, const Config& config,
                                     const StopToken& stop);

// For work that leaves no file to continue.
std::unique_ptr<Backend> open_backend(const Caller& caller, const Config& config,
                                      const Workload& work);

// For a campaign, whose parts must agree: every rank, every shard, and the file at `path` if it is
// being resumed.
std::unique_ptr<Backend> open_campaign_backend(const Caller& caller, const Config& config,
                                               Shard shard, const std::string& path, bool resumes,
                                               Cluster* cluster);

struct Candidate {
  std::string label;  // as "cpu f32"
  Precision precision;
  std::unique_ptr<Backend> backend;  // null if it is absent
  std::string absence;
};

// The cpu and cuda back ends in each precision, or those of the one that is named.
std::vector<Candidate> candidate_backends(const BackendOptions& options);

}  // namespace koopmc
