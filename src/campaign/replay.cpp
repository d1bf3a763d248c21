#include "src/campaign/replay_table.hpp"
#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/engine/backend_choice.hpp"
#include "src/store/reader.hpp"
#include "src/store/stored_config.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// The one that flew the campaign, if this machine has it.
std::unique_ptr<Backend> backend_for_replay(BackendOptions wanted, const Header& header) {
  const bool named = wanted.name != "auto";
  if (!named) wanted.name = header.backend;
  wanted.precision = wanted.name == "reference"
                         ? Precision::f64
                         : precision_named(header.precision).value_or(Precision::f64);
  if (named) return make_backend(wanted);
  try {
    if (header.bits() != "mixed") wanted.instruction_set = header.bits();
    return make_backend(wanted);
  } catch (const BackendUnavailable&) {
    wanted.instruction_set.clear();
    return make_cpu_backend(wanted);
  }
}

// `again` has this command's metrics, and `stored` the file's.
bool is_the_same_run(const RunRecord& again, const RunRecord& stored, const Header& header) {
  const std::vector<std::string> known = names_of(header.registry->known_metrics());
  for (int m = 0; m < first_margin(header.columns) && stored.status == 0; ++m) {
    const std::size_t own = std::ranges::find(known, header.columns[m].name) - known.begin();
    if (header.has_metric(m) && own < known.size() && again.metrics[own] != stored.metrics[m])
      return false;
  }
  return again.status == stored.status;
}

// Returns what to tell, if it is not the one that was flown.
std::string attach_library(Config& config, const ReplayOptions& wanted, const std::string& path) {
  ControllerSettings& flown = config.controllers[0];
  if (wanted.library.empty() && !wanted.debug) return {};
  if (!flown.unit->is_flight_code)
    reject("{}: '{}' is no flight code, so it takes no library and no debugger.", path, flown.name);
  if (wanted.library.empty()) return {};
  config.libraries = std::make_shared<FlightLibraries>();
  flown.values["library"] = std::filesystem::absolute(wanted.library).lexically_normal().string();
  flown.is_debugged = wanted.debug;
  std::string found;
  try {
    found = config.libraries->at(flown.values.at("library"))->sha256;
  } catch (const InputError& error) {
    reject("--library {}: {}", wanted.library, error.what());
  }
  const std::string stored = flown.values.value("sha256", "");
  if (found == stored) return {};
  return fmt::format(
      "{} is not the library that flew this campaign. Its SHA-256 is {}, and that one's was {}.",
      wanted.library, found, stored);
}

}  // namespace

Table Campaign::replay_with(const std::string& path, std::uint64_t run,
                            const std::string& controller, const ReplayOptions& wanted,
                            const CampaignOptions& options) {
  const Caller caller(options);
  const ResultsReader results(path, caller.stop());
  const Header& header = results.header();
  caller.notice(header.shortfall());
  const std::size_t position = controller.empty() ? 0 : results.controller_named(controller);
  const FinishedBatch stored = results.only_run(run);
  Config config = stored_config(header, position, path, stored_inputs(header, stored));
  ControllerSettings& flown = config.controllers[0];
  for (const auto& [name, law] : options.laws) {
    if (!flown.unit->takes_a_law)
      reject("{}: '{}' is no Python controller, so it takes no law.", path, flown.name);
    if (name == flown.name || options.laws.size() == 1) flown.law = law;
  }
  flown.place = path;
  caller.notice(attach_library(config, wanted, path));
  Draw draw = config.nominal;
  config.cases.apply(0, draw);
  Batch batch;
  batch.add(run, make_scenario(config, draw));

  ReplayTable table(config, wanted);
  const StopToken stop = caller.stop().child();
  batch.sink = [&](const std::vector<double>& trace) {
    table.add(trace);
    if (table.is_full() && table.ends_early() && !flown.law) stop.request();
  };

  BackendOptions machine = caller.backend;
  machine.name = lower_case(options.backend);  // a law would have made `auto` choose anew
  const std::unique_ptr<Backend> backend = backend_for_replay(machine, header);
  BatchResult result;
  try {
    result = backend->make_worker(0)->run(design(config, flown, *backend, stop), batch,
                                          Extras::trace, stop);
  } catch (const Interrupted&) {
    if (!table.is_full()) throw;
    return table.take();
  }
  const RunRecord again = record_of(config, batch, result, 0);
  const RunRecord& first = stored.records.at(position);
  if (!is_the_same_run(again, first, header)) {
    caller.notice(
        fmt::format("this replay is not bit for bit the stored run, which version {} flew on {} "
                    "{}. Its effort is {} against {}.",
                    header.version, header.backend, header.instruction_set,
                    again.metrics[kControlEffort], first.metrics[kControlEffort]) +
        (flown.law ? " Is it the same law?" : ""));
  }
  if (first.status != 0)
    caller.notice(fmt::format("this run's status is {}.", kStatusNames.at(first.status)));
  if (!result.remark.empty() && !wanted.debug)
    caller.notice(
        fmt::format("in this replay {}. To debug it: {}", result.remark,
                    debugging_command(header, path, run, header.controllers().at(position))));
  return table.take();
}

}  // namespace koopmc
