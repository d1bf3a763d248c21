// From a document and a registry to a checked campaign.
#pragma once

#include "src/load/plugin_files.hpp"
#include "src/model/config.hpp"
#include "src/registry/registry.hpp"

namespace koopmc {

// Overrides are `key.path=value`. A file of cases is looked for beside the configuration.
// The laws join the controllers.
Config load_config(const std::string& path, const std::vector<std::string>& overrides = {},
                   const Laws& laws = {}, SharedRegistry registry = make_registry(),
                   const Tracer& tracer = trace_in_python);
// `stored_run` stands in for the file of cases when a run is replayed. Without a tracer, nothing
// that the text names is run or loaded.
Config parse_config(const std::string& text, const std::string& origin,
                    const std::vector<std::string>& overrides = {}, const Cases& stored_run = {},
                    const Laws& laws = {}, SharedRegistry registry = make_registry(),
                    const Tracer& tracer = {});

// With the plugins of that document, in place of any that it has.
SharedRegistry with_plugins_of(Node& document, SharedRegistry registry, const Tracer& tracer = {});

// Likewise, with the columns that it asks for.
SharedRegistry with_extra_columns(const Node& document, SharedRegistry registry);

// Read again, with one more override.
Config with_override(const Config& config, const std::string& assignment, const Laws& laws);
// Read again by that edition, unless it names its own.
Config in_edition(const Config& config, int edition, const Laws& laws);

// Of an empty document.
Config defaults_of(SharedRegistry registry);

// Each unit with its keys, their defaults for the paper's craft, and their help.
Json catalogue(SharedRegistry registry = make_registry());

}  // namespace koopmc
