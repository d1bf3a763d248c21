// The generations of a search so far, in a file beside its output, so that it can be resumed. The
// first line names the search, and each later one is a generation of every contender.
#pragma once

#include "src/campaign/state.hpp"
#include "src/tuning/contender.hpp"

namespace koopmc {

using Generations = std::vector<std::vector<Attempt>>;  // by contender

class Journal {
 public:
  static std::string path_for(const std::string& output) { return output + ".progress"; }

  // With no output it keeps nothing. Unless it `resumes`, it replaces an earlier one.
  Journal(const Campaign::State& campaign, const std::string& output, bool resumes);

  // Gives the attempts their saved results; false once there are no more.
  bool recall(Generations& asked);
  void record(const Generations& judged);
  bool holds_any() const { return is_begun_; }
  void remove() const;
  // The most candidates that one controller has in it; zero if it is not saved.
  std::size_t first_generation() const;

 private:
  void read();

  const Campaign::State& campaign_;
  std::string path_;
  std::string identity_;
  std::vector<Json> saved_;
  std::size_t recalled_ = 0;
  bool is_begun_ = false;
};

}  // namespace koopmc
