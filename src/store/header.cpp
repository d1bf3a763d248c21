#include "src/store/header.hpp"

#include <fmt/chrono.h>

#include <algorithm>

#include "src/review/review.hpp"
#include "src/store/stored_config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// Calls visit(key, field) for each plain entry of the campaign table.
template <class SomeHeader, class Visit>
void for_each_entry(SomeHeader& header, Visit visit) {
  visit("kind", header.kind);
  visit("version", header.version);
  visit("created", header.created);
  visit("backend", header.backend);
  visit("precision", header.precision);
  visit("instruction_set", header.instruction_set);
  visit("hardware", header.hardware);
  visit("workers", header.workers);
  visit("seconds", header.seconds);
  visit("total_runs", header.total_runs);
  visit("shard_index", header.shard.index);
  visit("shard_count", header.shard.count);
  visit("stored_runs", header.stored_runs);
  visit("band_runs", header.band_runs);
  visit("steps", header.steps);
  visit("band_stride", header.band_stride);
  visit("cases_digest", header.cases_digest);
  visit("inputs", header.inputs);
  visit("config", header.config);
}

std::string first_difference(const Json& here, const Json& there, const std::string& path) {
  if (here == there) return {};
  const bool alike =
      here.type() == there.type() &&
      (here.is_object() || (here.is_array() && here.size() == there.size() && here[0].is_object()));
  if (!alike)
    return fmt::format("{} is {} in one and {} in the other", path, to_text(here).substr(0, 200),
                       to_text(there).substr(0, 200));
  const auto child = [&](const std::string& key) { return path.empty() ? key : path + "." + key; };
  for (std::size_t i = 0; here.is_array() && i < here.size(); ++i) {
    if (std::string found = first_difference(here[i], there[i], child(std::to_string(i)));
        !found.empty())
      return found;
  }
  for (const Json* side : {&here, &there}) {
    for (auto item = side->begin(); side->is_object() && item != side->end(); ++item) {
      std::string found = first_difference(here.value(item.key(), Json()),
                                           there.value(item.key(), Json()), child(item.key()));
      if (!found.empty()) return found;
    }
  }
  return {};
}

// This release's built-in ones, whichever the file has, then the user's that it names, and then the
// extra ones.
std::vector<Metric> metrics_named(const Json& entries, const Registry& registry) {
  std::vector<Metric> columns = registry.known_metrics();
  std::erase_if(columns, [](const Metric& metric) { return !metric.builtin; });
  for (const Json& own : entries.value("user_metrics", Json::array()))
    columns.insert(std::ranges::find(columns, true, &Metric::is_extra),
                   {own.at("name"), own.at("unit"), false});
  return columns;
}

// Those that the file lists, if it has a list, and has a column for.
std::vector<std::string> metrics_held(const Database& database, const Json& entries,
                                      const std::vector<std::string>& known) {
  std::vector<std::string> held;
  const std::vector<std::string> listed = entries.value("metrics", known);
  for (Statement columns(database, "SELECT name FROM pragma_table_info('results')");
       columns.next();) {
    const std::string name(columns.bytes(0));
    if (std::ranges::count(listed, name) > 0 && std::ranges::count(known, name) > 0)
      held.push_back(name);
  }
  return held;
}

bool is_consistent(const Header& header) {
  return header.shard.index < header.shard.count && header.steps > 0 && header.band_stride > 0 &&
         header.definitions() > 0 &&
         std::ranges::all_of(std::array{0, 1, 2, 3}, [&](int m) { return header.has_metric(m); }) &&
         !header.controllers().empty() && !header.inputs.empty() &&
         std::all_of(header.inputs.begin(), header.inputs.end(), is_column_name) &&
         std::ranges::all_of(names_of(header.columns), is_column_name);
}

}  // namespace

std::int64_t Header::format() const {
  const auto any_in = [&](const char* list, auto holds) {
    return std::any_of(config.at(list).begin(), config.at(list).end(), holds);
  };
  const auto has = [&](const char* path) { return config.contains(Json::json_pointer(path)); };
  const auto is_on = [&](const char* key) {
    return config.at("metrics").value(key, Json()) == true;
  };
  const bool is_third =
      has("/plugins") || has("/tune/repeats") || is_on("axes") || is_on("margins") ||
      until_decided || any_in("controllers", is_flight_code) ||
      any_in("requirements",
             [](const Json& one) { return one.contains("id") || one.contains("text"); });
  return is_third ? 3 : (roster.has_sweep() ? 2 : 1);
}

bool Header::features(int metric) const {
  const Metric& own = columns.at(metric);
  const auto is_featured =
      own.builtin && !own.is_extra ? registry->columns[metric].is_featured : nullptr;
  return is_featured != nullptr && is_featured(config);
}

bool Header::is_beside_the_point(int metric) const {
  const Metric& own = columns.at(metric);
  const Json& judged = config.at("requirements");
  if (!own.builtin || own.is_extra) return false;
  const MetricColumn& column = registry->columns[metric];
  const Json& flown = config.at("controllers");
  const bool has_newer_type = std::any_of(flown.begin(), flown.end(), [&](const Json& one) {
    const ControllerUnit* unit = registry->builtin_controller(one.at("type"));
    return unit != nullptr && !unit->is_of_first_release && one.value("builtin", false);
  });
  const bool is_spare = column.is_supplementary ? !has_newer_type && !config.contains("plugins")
                                                : column.is_featured != nullptr;
  return is_spare && !features(metric) &&
         std::none_of(judged.begin(), judged.end(),
                      [&](const Json& one) { return one.at("metric") == own.name; });
}

std::vector<Metric> Header::exported_metrics() const {
  std::vector<Metric> kept;
  for (int m = 0; m < metric_count(); ++m) {
    if (!does_without(m)) kept.push_back(columns[m]);
  }
  return kept;
}

FinishedBatch Header::as_exported(FinishedBatch batch) const {
  for (int m = metric_count() - 1; m >= 0; --m) {
    if (!does_without(m)) continue;
    for (RunRecord& record : batch.records) record.metrics.erase(record.metrics.begin() + m);
  }
  return batch;
}

std::vector<int> Header::headline_metrics() const {
  std::vector<int> shown;
  for (int m = 0; m < metric_count(); ++m) {
    if (m < kHeadlineMetrics || (features(m) && has_metric(m))) shown.push_back(m);
  }
  return shown;
}

std::string Header::shortfall() const {
  if (!is_complete()) {
    return fmt::format(
        "This file is incomplete: it holds {} of {} runs. `koopmc run --resume` finishes it.",
        stored_runs, planned_runs());
  }
  if (shard.count == 1) return {};
  return fmt::format(
      "This file is shard {}/{}, so the campaign is incomplete in it. `koopmc merge` joins the "
      "shards.",
      shard.index, shard.count);
}

std::string Header::difference_from(const Header& other) const {
  const auto identity = [&](const Header& header) {
    Json settings = with_all_keys(header.config, registry);
    settings.erase("runs");
    settings.at("metrics").erase("definitions");
    // The keys of a user's metric matter only if both hold it.
    for (const Header* one : {this, &other}) {
      for (const Metric& metric : one->columns) {
        if (!metric.builtin && !(holds(metric.name) && other.holds(metric.name)))
          settings.at("metrics").erase(metric.name);
      }
    }
    // A comment may change, and so may a default, since the keys' values are compared.
    for (Json plugin : settings.value("plugins", Json::array())) {
      for (const char* part : {"help", "source"}) plugin.erase(part);
      for (Json& key : plugin.at("keys")) key.erase("values");
      settings["the digest of the function " + plugin.at("name").get<std::string>()] =
          fmt::format("{:016x}", text_hash(to_text(plugin)));
    }
    settings.erase("plugins");
    // A library is known by its hash, wherever it lies.
    for (Json& item : settings.at("controllers")) {
      if (!is_flight_code(item)) continue;
      item.erase("library");
      const Json parameters = item.value("parameters", Json::object());
      for (const auto& one : parameters.items())
        item["the order of its parameters"].push_back(one.key());
    }
    settings["the digest of the cases"] = header.cases_digest;
    settings["the kind of file"] = header.kind;
    settings["--precision"] = header.precision;
    settings["--backend"] = header.backend;
    return settings;
  };
  std::string difference = first_difference(identity(*this), identity(other), "");
  if (!difference.empty() || config.at("sampling") != "lhs" ||
      config.at("runs") == other.config.at("runs"))
    return difference;
  return fmt::format(
      "runs is {} in one and {} in the other, and a Latin hypercube cannot be extended, since one "
      "of another size has other draws. `sampling: sobol` and `random` can be",
      to_text(config.at("runs")), to_text(other.config.at("runs")));
}

std::string Header::bits() const {
  // A file that names no layout was flown when there was only the one.
  return backend == "cuda" && instruction_set.empty() ? "warps" : instruction_set;
}

void Header::note_machine_of(const Header& other) {
  instruction_set = bits() == other.bits() ? bits() : "mixed";
  if (hardware.find(other.hardware) == std::string::npos) hardware += "; " + other.hardware;
  if (version.find(other.version) == std::string::npos) version += "; " + other.version;
}

Json Header::to_json() const {
  Json json;
  for_each_entry(*this, [&](const char* key, const auto& field) { json[key] = field; });
  json["metrics"] = metrics;
  if (roster.has_sweep()) json["controllers"] = roster.names;
  if (!search.is_null()) json["search"] = search;
  if (audit) json["audit"] = audit->to_json();
  if (until_decided) json["until_decided"] = true;
  if (!dispersions.is_null()) json["dispersions"] = dispersions;
  for (const Metric& own : columns) {
    if (!own.builtin) json["user_metrics"].push_back({{"name", own.name}, {"unit", own.unit}});
  }
  if (warnings) json["warnings"] = warnings_json(*warnings);
  json["grid"] = Json::array();
  for (const GridAxis& axis : grid)
    json["grid"].push_back({{"name", axis.name}, {"values", axis.values}});
  return json;
}

Header make_header(const Config& config, const Backend& backend, Precision precision, Shard shard) {
  Header header;
  header.registry = config.registry;
  header.config = config.resolved;
  header.roster = Roster(header.config);
  header.version = KOOPMC_VERSION;
  header.created = fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)));
  header.backend = backend.name();
  header.precision = name_of(precision);
  header.instruction_set = backend.instruction_set();
  header.hardware = backend.hardware();
  header.workers = backend.worker_count();
  header.total_runs = config.total_runs();
  header.shard = shard;
  header.steps = config.simulation.steps;
  header.band_stride = config.simulation.band_stride;
  const std::vector<double>& cases = config.cases.values;
  if (!cases.empty()) {
    header.cases_digest = fmt::format(
        "{:016x}",
        text_hash({reinterpret_cast<const char*>(cases.data()), cases.size() * sizeof(double)}));
    for (const int slot : config.cases.slots)
      header.cases_digest += " " + config.keys().column_name(slot);
  }
  header.inputs = input_columns(config);
  header.dispersions = dispersions_of(config);
  header.columns = config.registry->known_metrics();
  header.metrics = names_of(header.columns);
  for (const Factor& factor : config.factors) {
    if (factor.kind == Factor::Kind::grid) header.grid.push_back({factor.name, factor.options});
  }
  return header;
}

bool has_tables(const Database& database) {
  return database.integer("SELECT count(*) FROM sqlite_master") > 0;
}

Header read_header(const Database& database, SharedRegistry registry) {
  if (!has_tables(database)) {
    reject(
        "{}: this file is incomplete: it holds no campaign yet. `koopmc run --resume` starts it "
        "afresh.",
        database.path());
  }
  if (database.integer("PRAGMA application_id") != kApplicationId) {
    reject("{}: this is an SQLite file, but not a KoopMC results file.", database.path());
  }
  const std::int64_t format = database.integer("PRAGMA user_version");
  const auto refuse_format = [&] {
    reject("{}: a newer KoopMC wrote this file, in format {}. Upgrade KoopMC.", database.path(),
           format);
  };
  if (format > kFormatVersion) refuse_format();
  Header header;
  try {
    Json json = Json::object();
    for (Statement rows(database, "SELECT key, value FROM campaign"); rows.next();) {
      json[std::string(rows.bytes(0))] = Json::parse(rows.bytes(1));
    }
    for_each_entry(header, [&](const char* key, auto& field) { json.at(key).get_to(field); });
    for (const Json& axis : json.at("grid"))
      header.grid.push_back({axis.at("name"), axis.at("values")});
    add_earlier_behaviour(header.config);
    header.roster = Roster(header.config);
    header.until_decided = json.value("until_decided", false);
    header.dispersions = json.value("dispersions", Json());
    if (format > header.format()) refuse_format();
    header.registry = stored_registry(header.config, std::move(registry), database.path());
    header.search = json.value("search", Json());
    header.columns = metrics_named(json, *header.registry);
    header.metrics = metrics_held(database, json, names_of(header.columns));
    if (json.contains("warnings")) header.warnings = warnings_from(json.at("warnings"));
    if (json.contains("audit")) header.audit = AuditRecord::from_json(json.at("audit"));
    if (!is_consistent(header)) database.report_damage("its campaign table makes no sense");
  } catch (const Json::exception& error) {
    database.report_damage(error.what());
  }
  return header;
}

void write_header(const Database& database, const Header& header) {
  Statement insert(database,
                   "INSERT INTO campaign VALUES (?1, ?2) ON CONFLICT (key) DO UPDATE SET value = "
                   "?2 WHERE value != ?2");
  const Json json = header.to_json();
  for (const auto& [key, value] : json.items()) insert.with(key).with(to_text(value)).next();
}

std::string replay_command(const Header& header, const std::string& path, std::uint64_t run,
                           const std::string& controller) {
  const std::vector<std::string>& names = header.controllers();
  const Json& item = header.listed(std::ranges::find(names, controller) - names.begin());
  if (item.at("type") == "external")
    return fmt::format("koopmc.replay({}, {}, {}, law=law)", to_text(path), run,
                       to_text(controller));
  return fmt::format(
      "koopmc replay {} --run {} --controller={}{}", shell_path(path), run, shell_word(controller),
      is_flight_code(item) ? " --library=" + shell_word(item.at("library").get<std::string>())
                           : "");
}

std::string debugging_command(const Header& header, const std::string& path, std::uint64_t run,
                              const std::string& controller) {
  return fmt::format("gdb -ex run --args {} --debug",
                     replay_command(header, path, run, controller));
}

}  // namespace koopmc
