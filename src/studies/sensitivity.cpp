// Saltelli's design: two independent samples, and one more for each input, in which that input
// alone comes from the second. A key counts as one input, however many components it has.
#include "kernels/core/random.hpp"
#include "src/campaign/opening.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/stats/findings.hpp"
#include "src/stats/sobol_indices.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr const char* kNoiseInput = "sensor noise";

std::vector<std::string> input_of_each_dimension(const Config& config) {
  std::vector<std::string> inputs;
  for (const Factor& factor : config.factors)
    inputs.insert(inputs.end(), factor.dimensions(), config.keys().at(factor.slot).path());
  return inputs;
}

template <class FromSecond>
std::vector<Trial> design_sample(const Config& config, FromSecond from_second) {
  const Sampler sampler(config);
  const std::vector<std::string> inputs = input_of_each_dimension(config);
  std::vector<Trial> trials;
  std::vector<double> units(inputs.size());
  for (std::uint64_t i = 0; i < config.runs_per_cell; ++i) {
    const auto run_for = [&](const std::string& input) {
      return 2 * i + (from_second(input) ? 1 : 0);
    };
    for (std::uint32_t d = 0; d < units.size(); ++d) {
      units[d] = random_unit(config.simulation.seed, run_for(inputs[d]), kernels::kSearchStream, d);
    }
    const auto redraws = [&](int slot) { return run_for(config.keys().at(slot).path()); };
    trials.push_back({run_for(kNoiseInput), sampler.draw_at(units, redraws)});
  }
  return trials;
}

// A variance needs finite values, so an unsettled run counts with the duration here.
std::vector<double> column_of(const std::vector<RunRecord>& records, int metric) {
  std::vector<double> values(records.size());
  std::transform(records.begin(), records.end(), values.begin(),
                 [&](const RunRecord& r) { return r.metrics.at(metric); });
  return values;
}

Json indices_of(const Config& config, const Task& task, WorkerPool& pool) {
  std::vector<std::string> inputs = input_of_each_dimension(config);
  inputs.erase(std::unique(inputs.begin(), inputs.end()), inputs.end());
  inputs.emplace_back(kNoiseInput);
  std::int64_t failed = 0;
  const auto fly = [&](auto from_second) {
    std::vector<RunRecord> records =
        pool.evaluate(config, task, design_sample(config, from_second));
    failed += std::count_if(records.begin(), records.end(),
                            [](const RunRecord& r) { return r.status != 0; });
    return records;
  };
  const std::vector<RunRecord> first = fly([](const std::string&) { return false; });
  const std::vector<RunRecord> second = fly([](const std::string&) { return true; });
  Json metrics;
  for (const std::string& input : inputs) {
    const std::vector<RunRecord> mixed =
        fly([&](const std::string& other) { return other == input; });
    for (int m = 0; m < std::ssize(config.columns()); ++m) {
      const stats::SobolIndex index =
          stats::sobol_index(column_of(first, m), column_of(second, m), column_of(mixed, m));
      metrics[config.columns()[m].name][input] = {{"first_order", estimate_json(index.first_order)},
                                                  {"total", estimate_json(index.total)}};
    }
  }
  return {{"runs", config.runs_per_cell * (inputs.size() + 2)},
          {"failed", failed},
          {"metrics", metrics}};
}

}  // namespace

Findings Campaign::sensitivity() const {
  const Config& config = state_->config;
  if (config.factors.empty() || config.cases.rows() > 0)
    reject("{}: sensitivity needs keys with distributions, and no `cases`.", state_->origin);
  if (!config.correlations.factors.empty()) {
    reject(
        "{}: correlations: Sobol indices assume independent inputs, and would be wrong here. Leave "
        "the correlations out with `--set correlations=[]`, or see the drivers in `koopmc "
        "summary`.",
        state_->origin);
  }
  if (config.runs_per_cell < 16 || config.runs_per_cell > 1'000'000) {
    reject("{}: sensitivity takes 16 to 1000000 runs for each sample. Set --runs; 1000 is a start.",
           state_->origin);
  }
  state_->reviewed(config);
  const std::unique_ptr<Backend> backend =
      open_backend(*state_, config,
                   {{}, config.runs_per_cell * (config.factors.size() + 2), config.runs_per_cell});
  WorkerPool pool(*backend, state_->stop());
  Json all;
  for (const ControllerSettings& controller : config.controllers) {
    all[controller.name] =
        indices_of(config, design(config, controller, *backend, state_->stop()), pool);
    state_->show_part(controller.name, all);
  }
  return findings_of(std::move(all));
}

}  // namespace koopmc
