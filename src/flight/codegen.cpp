// An export is the folder codegen/ with its @BLANKS@ filled in, the two files of source_text.hpp,
// and the kernels that those include.
#include <filesystem>

#include "kernels/controllers/planner.hpp"
#include "kernels/plant/least_propellant.hpp"
#include "kernels/plant/wheel_allocation.hpp"
#include "src/backends/embedded_sources.hpp"
#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/flight/source_text.hpp"
#include "src/model/scenario.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

namespace fs = std::filesystem;
using Files = std::map<std::string, std::string>;

// With all that it includes: from the kernels, or else from `folder`, where a user's header lies.
void add_file(const std::string& name, const std::string& text, const fs::path& folder,
              Files& files) {
  if (!files.emplace(name, text).second) return;
  for (const std::string& line : split(text, '\n')) {
    const std::vector<std::string> pieces =
        split(replaced(replaced(line, "<", "\""), ">", "\""), '"');
    if (pieces.size() < 3 || trimmed(pieces[0]) != "#include") continue;
    const fs::path own = (fs::path(name).parent_path() / pieces[1]).lexically_normal();
    if (const std::string_view kernel = embedded_source(pieces[1]); !kernel.empty()) {
      add_file(pieces[1], std::string(kernel), {}, files);
    } else if (!folder.empty() && *own.begin() == "law" &&
               fs::is_regular_file(folder / pieces[1])) {
      add_file(own, read_text_file(folder / pieces[1], limits::kConfigBytes),
               (folder / pieces[1]).parent_path(), files);
    }
  }
}

// Returns its name in the export.
std::string add_law_header(const ControllerUnit& unit, Files& files) {
  if (!embedded_source(unit.header).empty()) return unit.header;
  const fs::path path = unit.header;
  if (!fs::is_regular_file(path))
    reject("'{}' was built from {}, which is gone. Put it back, or build the command again.",
           unit.type, unit.header);
  const std::string name = "law" / path.filename();
  add_file(name, read_text_file(path, limits::kConfigBytes), path.parent_path(), files);
  return name;
}

std::string commands_of(const Config& config) {
  if (!config.is_equipped()) return "0";
  return fmt::format("(KOOPMC_WHOLE_TORQUE{}{}{})",
                     config.has("wheels") ? " | KOOPMC_FLIGHT_MOTORS * KOOPMC_WHEELS" : "",
                     config.has("thrusters") ? " | KOOPMC_THRUSTERS" : "",
                     config.has("magnetorquers") ? " | KOOPMC_MAGNETORQUERS" : "");
}

int most_qp_iterations(const ControllerSettings& own, Precision precision) {
  if (!own.unit->plans) return 0;
  const int plans = own.unit->plans_in_step != nullptr ? own.whole(own.unit->plans_in_step) : 1;
  return plans * kernels::most_iterations(own.shape, precision == Precision::f32);
}

std::string iterations_in_words(const Config& config, const ControllerSettings& own, int of_qp) {
  std::vector<std::string> bounds;
  if (of_qp > 0) bounds.push_back(fmt::format("{} iterations of its QP", of_qp));
  if (config.has("thrusters.positions"))
    bounds.push_back(fmt::format("{} pivots for its thrusters",
                                 kernels::most_pivots(config.simulation.thrusters)));
  if (config.has("wheels"))
    bounds.push_back(fmt::format("{} sweeps over its wheels",
                                 kernels::WheelAllocation<double>::kMostSweeps + 1));
  const std::string found = bounds.empty()
                                ? "A step runs no iterative solver of KoopMC's."
                                : fmt::format("A step takes at most {}.", fmt::join(bounds, "; "));
  return found +
         (embedded_source(own.unit->header).empty() ? " The law's own loops are not counted." : "");
}

}  // namespace

GeneratedCode Campaign::codegen(const std::string& controller) const {
  const Config& config = state_->config;
  const ControllerSettings& own = config.controller(controller);
  const Precision precision = state_->backend.precision;
  if (precision == Precision::mixed) reject("precision: an export is in f64 or in f32.");
  if (own.unit->takes_a_law || own.unit->is_flight_code)
    reject(
        "{}: '{}' is not made of KoopMC's kernels, so it cannot be exported. Name another with "
        "--controller.",
        own.place, own.name);
  state_->check_nominal_body();
  const Task task = design(config, own, *make_cpu_backend({}), state_->stop());
  const Onboard onboard(config, task);
  state_->reviewed(config, false, fixed_keys(config, onboard));
  const RunInputs first_run = make_scenario(config, Sampler(config).draw(0));
  const std::vector<RecordedFlight> flights = record_flights(
      task, onboard.craft,
      (is_physical(first_run.body()) ? first_run : onboard.craft).body().initial.rate, precision);
  if (flights[0].empty() && flights[1].empty())
    reject("{}: '{}' fails at its first step on the nominal craft. `koopmc run` says why.",
           own.place, own.name);

  const kernels::BufferSizes sizes = flight_memory(task, precision);
  const std::size_t real = precision == Precision::f32 ? 4 : 8;
  const int iterations = most_qp_iterations(own, precision);
  GeneratedCode code;
  code.summary = fmt::format(
      "Its state takes {} bytes of RAM, beside the stack, and its tables take {} bytes of "
      "constants.\n{}\n",
      real * (onboard.inputs.size() + sizes.state + sizes.scratch + 3) + 16,
      real * (onboard.inputs.size() + task.table.size()),
      iterations_in_words(config, own, iterations));
  const std::map<std::string, std::string> blanks = {
      {"@VERSION@", KOOPMC_VERSION},
      {"@TYPE@", own.unit->type},
      {"@REAL@", precision == Precision::f32 ? "float" : "double"},
      {"@PERIOD@", fmt::format("{:.17g}", config.step)},
      {"@INPUTS@", std::to_string(onboard.inputs.size())},
      {"@STATE@", std::to_string(std::max(sizes.state, 1))},
      {"@SCRATCH@", std::to_string(sizes.scratch)},
      {"@ITERATIONS@", std::to_string(iterations)},
      {"@COMMANDS@", commands_of(config)},
      {"@READS@", config.is_equipped()
                      ? "the sensors, the goal, `torque_limit`, `withheld` and the failures"
                      : "`q`, `w` and `torque_limit`"},
      {"@SUMMARY@", code.summary}};
  for (const EmbeddedSource& source : embedded_sources()) {
    const fs::path name = source.name;
    if (name.parent_path() != "codegen") continue;
    std::string text = source.text;
    for (const auto& [blank, value] : blanks) text = replaced(text, blank, value);
    add_file(name.extension() == ".in" ? name.stem() : name.filename(), text, {}, code.files);
  }
  add_file(
      "settings.hpp",
      settings_text(task, onboard, *own.unit, add_law_header(*own.unit, code.files), precision), {},
      code.files);
  code.files["recorded.h"] = recorded_text(flights);
  code.files["LICENSE"] = embedded_source("LICENSE");
  return code;
}

}  // namespace koopmc
