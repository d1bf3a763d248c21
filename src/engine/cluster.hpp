// The processes of an MPI job. Rank 0 owns the results file; the others ask it for runs as they
// fall idle. A rank that fails exits without finalising, which makes the launcher stop the rest.
#pragma once

#include <optional>

#include "src/engine/schedule.hpp"

namespace koopmc {

class Cluster : public WorkSource {
 public:
  int rank = 0;
  int size = 1;
  int local_rank = 0;  // on this node
  int local_size = 1;
  int node = 0;  // the first rank on it

  // Every rank's text, in their order, on every rank.
  virtual std::vector<std::string> gather(const std::string& text) = 0;
  // On rank 0: answers the waiting requests from `source`, and returns a batch if one has come.
  virtual std::optional<FinishedBatch> serve(WorkSource& source) = 0;
  virtual bool others_are_done() const = 0;
  // Every rank's last call.
  virtual void leave() = 0;
};

inline std::vector<std::string> gathered(Cluster* cluster, const std::string& text) {
  return cluster != nullptr ? cluster->gather(text) : std::vector{text};
}

// Whether a launcher started this process as one of several ranks. If it `may_be_alone`, as a shard
// may, only mpirun counts as such a launcher, and srun does not.
bool launched_as_rank(bool may_be_alone);
// Null unless one did.
std::unique_ptr<Cluster> join_cluster(bool may_be_alone, const StopToken& stop);

}  // namespace koopmc
