#include "src/load/load.hpp"

#include <charconv>

#include "src/config/embedded_file.hpp"
#include "src/load/controller_list.hpp"
#include "src/load/plant_reader.hpp"
#include "src/load/plugin_reader.hpp"
#include "src/metrics/extra_columns.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

constexpr int kBandPoints = 100;

std::uint64_t read_seed(Section& root) {
  std::uint64_t seed = 1;
  if (const std::optional<Field> field = root.find("seed")) {
    const std::string& text = field->node.text;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), seed);
    if (error != std::errc() || stop != text.data() + text.size())
      seed = field->integer(0, std::int64_t{1} << 53);
  }
  root.resolved["seed"] = seed;
  return seed;
}

void read_simulation(Section& root, Config& config) {
  Section section = root.section("simulation");
  const double duration = section.number("duration", paper::kDuration, kPositive);
  config.step = section.number("step", paper::kStep, {1e-6, 1e3});
  config.simulation.substeps = section.integer("substeps", 1, 1, limits::kSubsteps);
  root.resolved["simulation"] = section.finish();
  const double steps = std::round(duration / config.step);
  if (steps > limits::kSteps) {
    section.refuse(
        "duration",
        fmt::format("that is {:g} steps; the limit is {}. Shorten it, or lengthen the step.", steps,
                    limits::kSteps));
  }
  if (steps < 1)
    section.refuse("duration", fmt::format("it must be at least one step, {:g} s.", config.step));
  config.simulation.steps = static_cast<int>(steps);
  config.simulation.band_stride = (config.simulation.steps + kBandPoints - 1) / kBandPoints;
}

int read_edition(Section& metrics) {
  return metrics.integer("definitions", kNewestDefinitions, 1, kNewestDefinitions);
}

void read_metric_options(Section& root, Config& config) {
  Section section = root.section("metrics");
  for (const MetricUnit& unit : config.registry->metrics) {
    read_keys(section, unit.keys);
    if (unit.check != nullptr) unit.check(section, config);
  }
  read_keys(section, extra_column_keys(*config.registry));
  if (config.registry->extra.axes) section.resolved["axes"] = true;
  if (config.registry->extra.margins) section.resolved["margins"] = true;
  read_edition(section);
  root.resolved["metrics"] = section.finish();
}

void read_requirements(Section& root, Config& config) {
  std::vector<std::string> names;
  for (const ControllerSettings& controller : config.controllers) names.push_back(controller.name);
  Json resolved = Json::array();
  for (const Field& item : root.items("requirements")) {
    Requirement& added = config.requirements.emplace_back(
        read_requirement(item, config.registry->known_metrics(), resolved.emplace_back()));
    added.position = config.requirements.size() - 1;
    added.names_a_sweep = std::ranges::any_of(
        config.controllers, [&](const auto& one) { return one.sweep == added.controller; });
    if (std::none_of(names.begin(), names.end(),
                     [&](const auto& name) { return added.applies_to(name); })) {
      item.refuse(fmt::format("no controller is named '{}'. {}", added.controller,
                              suggestion(added.controller, names)));
    }
  }
  root.resolved["requirements"] = resolved;
}

void count_cells(Section& root, Config& config) {
  double cells = static_cast<double>(std::max<std::size_t>(config.cases.rows(), 1));
  for (const Factor& factor : config.factors) {
    if (factor.kind == Factor::Kind::grid) cells *= static_cast<double>(factor.options.size());
  }
  if (cells * static_cast<double>(config.runs_per_cell) > limits::kRuns) {
    root.refuse("runs", fmt::format("with {:g} grid cells this passes the limit of {} runs.", cells,
                                    limits::kRuns));
  }
  config.cells = static_cast<std::uint64_t>(cells);
}

Config read_config(Node document, const Cases& stored_run, const Laws& laws,
                   SharedRegistry registry, std::shared_ptr<FlightLibraries> libraries) {
  Config config;
  config.libraries = std::move(libraries);
  config.written = std::move(document);
  Section root({config.written, ""});
  config.registry = with_extra_columns(config.written, std::move(registry));
  config.cases = stored_run;
  root.resolved["name"] = "";  // keeps its place at the top
  config.craft_defaults = root.choice("defaults", {"paper", "craft"}) == 1;
  config.name = root.text("name", config.craft_defaults ? "craft" : "paper");
  if (const std::optional<Field> runs = root.find("runs"))
    config.runs_per_cell = runs->integer(1, limits::kRuns);
  root.resolved["runs"] = config.runs_per_cell;
  config.simulation.seed = read_seed(root);
  config.sampling = static_cast<Sampling>(root.choice("sampling", {"random", "sobol", "lhs"}));
  Section metrics = root.section("metrics");
  config.definitions = read_edition(metrics);
  config.simulation.legacy = config.definitions < kFirstCorrectedFlight;
  read_simulation(root, config);
  choose_traced_torques(root, config);
  read_plant(root, config);
  config.correlations = read_correlations(root, config.keys(), config.factors, config.warnings);
  if (config.craft_defaults) config.scale = scale_of(config.plain, config.step);
  root.resolved["metrics"] = {};
  config.controllers = read_controllers(root, config, laws);
  read_requirements(root, config);
  config.tuning = read_tuning_plan(root, config.registry->known_metrics(), config.runs_per_cell);
  read_metric_options(root, config);
  choose_fidelity(config);
  count_cells(root, config);
  resolve_plugins(root, config);
  config.resolved = root.finish();
  return config;
}

}  // namespace

SharedRegistry with_extra_columns(const Node& document, SharedRegistry registry) {
  Section root({document, ""});
  const ExtraColumns asked = extra_columns_asked(root, *registry);
  return asked == registry->extra ? std::move(registry)
                                  : make_registry(*registry->users, registry->plugins, asked);
}

SharedRegistry with_plugins_of(Node& document, SharedRegistry registry, const Tracer& tracer) {
  expand_plugin_files(document, tracer);
  Plugins plugins = read_plugins(document);
  if (plugins.empty() && registry->plugins.empty()) return registry;
  return make_registry(*registry->users, std::move(plugins));
}

Config parse_config(const std::string& text, const std::string& origin,
                    const std::vector<std::string>& overrides, const Cases& stored_run,
                    const Laws& laws, SharedRegistry registry, const Tracer& tracer) {
  Node document = parse_document(text, origin);
  const Section must_be_a_mapping({document, ""});
  for (const std::string& assignment : overrides) apply_override(document, assignment);
  registry = with_plugins_of(document, std::move(registry), tracer);
  return read_config(std::move(document), stored_run, laws, std::move(registry),
                     tracer ? std::make_shared<FlightLibraries>() : nullptr);
}

Config defaults_of(SharedRegistry registry) {
  return read_config(parse_document("", "the defaults"), {}, {}, std::move(registry), nullptr);
}

Config with_override(const Config& config, const std::string& assignment, const Laws& laws) {
  Node document = config.written;
  apply_override(document, assignment);
  return read_config(std::move(document), {}, laws, config.registry, config.libraries);
}

Config in_edition(const Config& config, int edition, const Laws& laws) {
  if (edition == config.definitions || config.gives("metrics", "definitions")) return config;
  return with_override(config, fmt::format("metrics.definitions={}", edition), laws);
}

Config load_config(const std::string& path, const std::vector<std::string>& overrides,
                   const Laws& laws, SharedRegistry registry, const Tracer& tracer) {
  return parse_config(read_configuration(path), path, overrides, {}, laws, std::move(registry),
                      tracer);
}

}  // namespace koopmc
