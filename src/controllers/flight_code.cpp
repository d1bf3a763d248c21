#include "src/backends/cpu/flight_code.hpp"

#include "src/controllers/shared_keys.hpp"
#include "src/model/config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc::controllers {
namespace {

unsigned command_bit(std::string_view actuators) {
  if (actuators.empty()) return 0;
  if (actuators == "wheels") return KOOPMC_WHEELS;
  return actuators == "thrusters" ? KOOPMC_THRUSTERS : KOOPMC_MAGNETORQUERS;
}

void design_flight_code(const Designing& given, Task& task) {
  const ControllerSettings& own = given.settings;
  const Config& config = given.config;
  const std::string path = own.values.at("library");
  if (!config.libraries) {
    reject(
        "'{}' is flight code, which a results file never loads. If you trust the library, name it: "
        "--library={}",
        own.name, shell_path(path));
  }
  const std::optional<CpuShare> cpu = given.backend.cpu_share();
  if (!cpu)
    reject("'{}' is flight code, which the reference cannot fly. Choose another back end.",
           own.name);
  unsigned fitted = 0;
  for (const char* actuators : {"wheels", "thrusters", "magnetorquers"})
    fitted |= config.has(actuators) ? command_bit(actuators) : 0;
  const std::size_t wheels =
      config.has("wheels") ? config.resolved.at("wheels").at("axes").size() : 0;
  task.job.simulation.pilot = kernels::Pilot::flight_code;
  task.logs = static_cast<int>(own.logs().size());
  task.fly_outside = flight_of(
      {own.place, config.libraries->at(path), named_parameters(own), own.number("timeout"),
       own.is_debugged, static_cast<int>(wheels), fitted, command_bit(config.steered())},
      *cpu);
}

// Without `libraries` both keys are only text.
Keys library_keys(const std::shared_ptr<FlightLibraries>& libraries) {
  const auto read_path = [libraries](Section& section, const std::string& name) {
    const std::optional<Field> field = section.find(name);
    if (!field) return;
    section.resolved[name] = field->text();
    if (!libraries) return;
    const std::string path = std::filesystem::absolute(field->file()).lexically_normal();
    try {
      section.resolved[name] = libraries->at(path)->path;
    } catch (const InputError& error) {
      field->refuse(error.what());
    }
  };
  const auto read_hash = [libraries](Section& section, const std::string& name) {
    const std::optional<Field> field = section.find(name);
    if (field) section.resolved[name] = lower_case(field->text());
    if (!libraries || !section.resolved.contains("library")) return;
    const std::string& found = libraries->at(section.resolved.at("library"))->sha256;
    if (field && section.resolved.at(name) != found)
      field->refuse(
          fmt::format("the library's is {}. Name the right one, or remove this key.", found));
    section.resolved[name] = found;
  };
  return {{"library", nullptr, "The shared library. Its path starts at the configuration's folder",
           read_path},
          {"sha256", nullptr, "If it is given, a library with another hash is refused", read_hash}};
}

Key log_names_key() {
  const auto read = [](Section& section, const std::string& name) {
    for (const Field& item : section.items(name)) {
      Json& names = section.resolved[name];
      if (!is_column_name(item.text()) || std::count(names.begin(), names.end(), item.text()) > 0)
        item.refuse("give each a name of its own, in lower-case letters, digits and _.");
      names.push_back(item.text());
      if (names.size() > KOOPMC_MAX_LOGS)
        item.refuse(fmt::format("the limit is {} values.", KOOPMC_MAX_LOGS));
    }
  };
  return {"log", nullptr,
          "Names for the entries of `out->log` that `replay` is to show; otherwise it shows all",
          read};
}

Keys flight_code_keys(const ControllerContext& context) {
  return library_keys(context.libraries) +
         Keys{parameters_key("Named numbers, which the code gets in this order"), log_names_key(),
              number_key("timeout", 1, {0.05, 1e6},
                         "The processor's time after which a call counts as hung, in s")} +
         unplanned_keys(context);
}

void check_flight_code(Section& section, const ControllerSettings& own, const ControllerContext&) {
  if (!own.has("library"))
    section.refuse("library", "name the shared library that has koopmc_init and koopmc_step.");
}

}  // namespace

ControllerUnit flight_code() {
  return {.help = "Your own C code, from a shared library",
          .keys = flight_code_keys,
          .design = design_flight_code,
          .plans = false,
          .works_in_si = true,
          .is_flight_code = true,
          .check = check_flight_code};
}

}  // namespace koopmc::controllers
