#include "src/campaign/reflights.hpp"

#include "src/design/design.hpp"
#include "src/load/load.hpp"
#include "src/reference/reference_backend.hpp"

namespace koopmc {
namespace {

// Odd, so that the new substeps do not all meet a vibration at the old ones' phases or opposite.
constexpr int kFiner = 3;

// None if the configuration cannot take that value.
std::optional<Config> changed(const Config& config, const std::string& assignment,
                              const Laws& laws) {
  try {
    Config other = with_override(config, assignment, laws);
    other.simulation.seed = config.simulation.seed;
    other.tables = config.tables;
    return other;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::unique_ptr<Backend> backend_in_f64(BackendOptions options) {
  options.precision = Precision::f64;
  return options.name == "reference" ? make_reference_backend(options) : make_cpu_backend(options);
}

}  // namespace

Reflights::Reflights(const Caller& caller, const Config& config, StopToken deadline)
    : config_(config),
      finer_(changed(config,
                     fmt::format("simulation.substeps={}",
                                 std::min(kFiner * config.simulation.substeps, limits::kSubsteps)),
                     caller.options.laws)),
      longer_(changed(
          config,
          fmt::format("simulation.duration={}", config.step * config.simulation.steps * kLonger),
          caller.options.laws)),
      backend_(backend_in_f64(caller.backend)),
      deadline_(std::move(deadline)) {}

Reflight Reflights::fly(const Config& config, std::size_t controller,
                        const std::vector<Trial>& trials) const {
  deadline_.throw_if_requested();
  const Task task = design(config, config_.controllers[controller], *backend_, deadline_);
  const Batch batch = batch_of(config, trials);
  BatchResult result = backend_->make_worker(0)->run(task, batch, Extras::samples, deadline_);
  Reflight flight = {{}, std::move(result.samples)};
  for (std::size_t i = 0; i < trials.size(); ++i)
    flight.records.push_back(record_of(config, batch, result, i));
  return flight;
}

}  // namespace koopmc
