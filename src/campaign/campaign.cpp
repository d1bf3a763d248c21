#include <filesystem>
#include <set>

#include "src/campaign/opening.hpp"
#include "src/config/embedded_file.hpp"
#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/review/plant_limits.hpp"
#include "src/review/review.hpp"
#include "src/store/reader.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {

extern const char* const kStarterConfig;    // configs/starter.yaml
extern const char* const kBenchmarkConfig;  // configs/robustness.yaml
extern const char* const kCraftConfig;      // configs/craft.yaml

namespace {

Config loaded(const std::string& text, const std::string& origin,
              std::vector<std::string> overrides, const CampaignOptions& options) {
  const auto parse = [&] {
    return parse_config(text, origin, overrides, {}, options.laws, make_registry(),
                        options.tracer ? options.tracer : trace_in_python);
  };
  try {
    return parse();
  } catch (const PluginUnavailable& reason) {
    if (!std::filesystem::is_regular_file(options.resumed)) throw;
    const Json stored = ResultsReader(options.resumed, options.stop).header().config;
    if (!stored.contains("plugins")) throw;
    Caller(options).notice(fmt::format("{} The functions that {} holds are used instead.",
                                       reason.what(), options.resumed));
    overrides.push_back("plugins=" + to_text(stored.at("plugins")));
    return parse();
  }
}

}  // namespace

std::string Findings::json() const { return to_text(tree_->json, 1); }

Findings findings_of(Json json, bool passed, Json details) {
  return {std::make_shared<Findings::Tree>(Findings::Tree{std::move(json), std::move(details)}),
          passed};
}

void check_range(const char* name, double value, double low, double high) {
  if (!(value >= low && value <= high))
    reject("{}: {} is out of range: it must be from {} to {}.", name, value, low, high);
}

Caller::Caller(CampaignOptions given) : options(std::move(given)) {
  backend.name = lower_case(options.backend);
  if (!std::set<std::string>{"auto", "cuda", "cpu", "reference"}.contains(backend.name))
    reject("backend: '{}' is no back end. Use auto, cuda, cpu or reference.", options.backend);
  if (backend.name == "auto" && !options.laws.empty()) backend.name = "cpu";
  const std::optional<Precision> precision = precision_named(lower_case(options.precision));
  if (!precision)
    reject("precision: '{}' is no precision. Use f64, mixed or f32.", options.precision);
  backend.precision = *precision;
  check_range("threads", options.threads, 0, 4096);
  backend.threads = options.threads;
  backend.devices = options.devices;
  // A back end may be opened more than once.
  backend.notify = [listen = options.on_message,
                    given = std::make_shared<std::set<std::string>>()](const std::string& note) {
    if (listen && given->insert(note).second) listen({Message::Kind::note, note});
  };
  if (precision == Precision::mixed && !options.laws.empty())
    backend.notify("a function works in its own arithmetic, so `mixed` flies it as f64 does.");
}

void Caller::notice(const std::string& text) const {
  if (options.on_message && !text.empty()) options.on_message({Message::Kind::notice, text});
}

void Caller::warn(const Warnings& warnings) const {
  if (!options.on_message) return;
  for (const Warning& one : warnings) options.on_message({Message::Kind::warning, one.message});
}

void Caller::show_part(const std::string& name, const Json& so_far) const {
  if (options.on_part) options.on_part(name, findings_of(so_far));
}

Warnings Campaign::State::reviewed(const Config& flown, bool silently, const Warnings& more) const {
  Warnings warnings = review(flown, stop());
  warnings.insert(warnings.end(), more.begin(), more.end());
  if (!silently) warn(warnings);
  if (options.strict && !warnings.empty())
    reject("{}: --strict refuses a configuration with warnings. Mend what they name.", origin);
  return warnings;
}

void Campaign::State::check_nominal_body() const {
  const std::optional<Warning> reason = why_no_body(config, config.nominal);
  if (reason && config.cases.rows() == 0)
    reject("{}: {}: the nominal craft is no rigid body: {}", origin, reason->key, reason->message);
}

void Campaign::State::check_is_not_the_configuration(const std::string& output) const {
  std::error_code ignored;
  if (std::filesystem::equivalent(output, origin, ignored))
    reject("{} is the configuration. Name another file with -o.", output);
}

Campaign::Campaign(std::unique_ptr<State> state) : state_(std::move(state)) {}
Campaign::Campaign(Campaign&& other) noexcept = default;
Campaign& Campaign::operator=(Campaign&& other) noexcept = default;
Campaign::~Campaign() = default;

Campaign Campaign::from_file(const std::string& path, const std::vector<std::string>& overrides,
                             CampaignOptions options) {
  Config config = loaded(read_configuration(path), path, overrides, options);
  return Campaign(std::make_unique<State>(std::move(config), path, std::move(options)));
}

Campaign Campaign::from_text(const std::string& yaml, const std::vector<std::string>& overrides,
                             CampaignOptions options) {
  const std::string origin = "the configuration";
  check_configuration_size(yaml, origin);
  Config config = loaded(decoded_text(yaml, origin), origin, overrides, options);
  return Campaign(std::make_unique<State>(std::move(config), origin, std::move(options)));
}

std::string Campaign::starter(bool own_craft) { return own_craft ? kCraftConfig : kStarterConfig; }

std::string Campaign::benchmark() { return kBenchmarkConfig; }

std::uint64_t Campaign::runs() const { return state_->config.total_runs(); }

double Campaign::torque_limit() const { return state_->config.plain[slot::torque_limit]; }

Table Campaign::evaluate(const std::vector<std::uint64_t>& runs) {
  const Config& config = state_->config;
  const Sampler sampler(config);
  std::vector<Trial> trials;
  trials.reserve(runs.size());
  for (const std::uint64_t run : runs) {
    state_->stop().throw_if_requested();
    if (run >= config.total_runs())
      reject("{}: there is no run {}. It has {}, counted from 0; raise `runs`.", state_->origin,
             run, config.total_runs());
    trials.push_back({run, sampler.draw(run)});
  }
  if (!state_->evaluator) {
    state_->check_nominal_body();
    state_->reviewed(config);
    std::unique_ptr<Backend> backend =
        open_backend(*state_, config, {{}, runs.size(), runs.size()});
    std::vector<Task> tasks = design_all(config, *backend, state_->stop());
    WorkerPool pool(*backend, state_->stop());
    state_->evaluator.emplace(
        State::Evaluator{std::move(backend), std::move(tasks), std::move(pool)});
  }
  std::vector<std::string> names;
  for (const ControllerSettings& controller : config.controllers) names.push_back(controller.name);
  Table table = export_table(config.registry->known_metrics(), input_columns(config), names);
  append_rows(state_->evaluator->pool.evaluate_all(config, state_->evaluator->tasks, trials),
              table);
  return table;
}

}  // namespace koopmc
