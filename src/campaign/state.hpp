// What the files that make up Campaign share.
#pragma once

#include <optional>

#include "koopmc/campaign.hpp"
#include "src/engine/worker_pool.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

struct Findings::Tree {
  Json json;
  Json details = {};  // that only the command's text shows
};

Findings findings_of(Json json, bool passed = true, Json details = {});

// The caller's options, checked.
class Caller {
 public:
  explicit Caller(CampaignOptions given);

  void notice(const std::string& text) const;  // unless it is empty
  void warn(const Warnings& warnings) const;
  void show_part(const std::string& name, const Json& so_far) const;
  const StopToken& stop() const { return options.stop; }

  CampaignOptions options;
  BackendOptions backend;
};

struct Campaign::State : Caller {
  struct Evaluator {
    std::unique_ptr<Backend> backend;
    std::vector<Task> tasks;
    WorkerPool pool;
  };

  State(Config loaded, std::string source, CampaignOptions given)
      : Caller(std::move(given)), config(std::move(loaded)), origin(std::move(source)) {}

  // Gives the warnings unless `silently`, and if it is strict refuses the configuration for them.
  Warnings reviewed(const Config& flown, bool silently = false, const Warnings& more = {}) const;
  void check_nominal_body() const;
  void check_is_not_the_configuration(const std::string& output) const;

  const Config config;
  const std::string origin;
  std::optional<Evaluator> evaluator;
  std::optional<Task> simulated;  // from the first simulator on
};

// For a number among the options, by the name of its flag.
void check_range(const char* name, double value, double low, double high);

// An export's columns, with no row yet.
Table export_table(const std::vector<Metric>& metrics, const std::vector<std::string>& inputs,
                   std::vector<std::string> controllers);
void append_rows(const FinishedBatch& batch, Table& table);

}  // namespace koopmc
