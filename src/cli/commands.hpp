// The commands. Each returns its exit status, or throws.
#pragma once

#include <cstdio>
#include <optional>

#include "src/campaign/subset_simulation.hpp"
#include "src/store/writer.hpp"

namespace koopmc::cli {

enum ExitStatus : int {
  kDone = 0,
  kNotDemonstrated = 1,
  kBadInput = 2,
  kOtherError = 3,
  kInterrupted = 130
};

// The options of all commands; each reads those that it declares.
struct Options {
  std::string config;
  std::vector<std::string> overrides;
  std::vector<std::string> results;
  std::string output;
  std::string shard = "0/1";
  std::string controller;
  std::string baseline;
  std::string figures;
  std::string figure_format = "pdf";
  BackendOptions backend;
  bool resume = false;
  bool overwrite = false;
  bool dry_run = false;
  bool strict = false;
  bool mpi = false;
  bool craft = false;
  bool quiet = false;
  bool progress = false;
  bool json = false;
  std::uint64_t run = 0;
  std::size_t checked_runs = 3;
  std::size_t requirement = 0;
  double seconds = 1;
  SearchOptions search;

  Config load() const { return load_config(config, overrides); }
  // -o, or the configuration's name with this ending. Never the configuration itself.
  std::string output_or(const std::string& ending) const;
  WriteMode write_mode() const {
    return resume ? WriteMode::resume : (overwrite ? WriteMode::overwrite : WriteMode::create);
  }
};

int run(const Options& options);
int summary(const Options& options);
int compare(const Options& options);
int export_csv(const Options& options);
int replay(const Options& options);
int report(const Options& options);
int merge(const Options& options);
int search(const Options& options);
int sensitivity(const Options& options);
int predict(const Options& options);
int validate(const Options& options);
int bench(const Options& options);
int devices(const Options& options);
int init(const Options& options);

extern const char* const kStarterConfig;  // configs/robustness.yaml
extern const char* const kCraftConfig;    // configs/craft.yaml

inline void warn(const std::string& text) {
  if (!text.empty()) fmt::print(stderr, "koopmc: {}\n", text);
}

inline void warn(const Warnings& warnings) {
  for (const Warning& warning : warnings) warn("warning: " + warning.message);
}

// Prints the configuration's warnings unless `silently`, and under --strict refuses it for them.
Warnings reviewed(const Options& options, const Config& config, bool silently = false);

struct Candidate {
  std::string label;  // as "cpu f32"
  Precision precision;
  std::unique_ptr<Backend> backend;  // null if it is absent
  std::string absence;
};
// The cpu and cuda back ends in both precisions, or those of --backend.
std::vector<Candidate> candidate_backends(const Options& options);

}  // namespace koopmc::cli
