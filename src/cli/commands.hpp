// The commands. Each calls the library, prints, and returns its exit status, or throws.
#pragma once

#include <cstdio>

#include "koopmc/campaign.hpp"
#include "src/config/warning.hpp"
#include "src/support/errors.hpp"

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
  std::vector<std::string> plugins;
  std::vector<std::string> libraries;
  std::string output;
  std::string shard = "0/1";
  std::string controller;
  CompareOptions compare;
  std::string figures;
  std::string plot;
  std::string format = "text";
  std::string figure_format = "pdf";
  CampaignOptions campaign;
  bool resume = false;
  bool overwrite = false;
  bool dry_run = false;
  bool until_decided = false;
  bool mpi = false;
  bool craft = false;
  bool examples = false;
  bool flight_code = false;
  bool quiet = false;
  bool progress = false;
  bool json = false;
  std::uint64_t run = 0;
  std::vector<std::uint64_t> runs;
  std::size_t checked_runs = 3;
  BenchOptions bench;
  SearchOptions search;
  ReplayOptions replay;
  EpisodeOptions episodes;
  PredictOptions predict = {{}};

  Campaign load() const { return Campaign::from_file(config, overrides, campaign); }
  WriteMode write_mode() const {
    return resume ? WriteMode::resume : (overwrite ? WriteMode::overwrite : WriteMode::create);
  }
  // -o, or the configuration's name with this ending.
  std::string output_or(const std::string& ending) const;
};

int run(const Options& options);
int summary(const Options& options);
int compare(const Options& options);
int export_csv(const Options& options);
int replay(const Options& options);
int loop(const Options& options);
int report(const Options& options);
int merge(const Options& options);
int tune(const Options& options);
int search(const Options& options);
int sensitivity(const Options& options);
int codegen(const Options& options);
int episodes(const Options& options);
int model(const Options& options);
int predict(const Options& options);
int validate(const Options& options);
int bench(const Options& options);
int devices(const Options& options);
int keys(const Options& options);
int init(const Options& options);

inline void warn(const std::string& text) {
  if (!text.empty()) fmt::print(stderr, "koopmc: {}\n", text);
}

inline void warn(const Warnings& warnings) {
  for (const Warning& warning : warnings) warn("warning: " + warning.message);
}

}  // namespace koopmc::cli
