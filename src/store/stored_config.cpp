#include "src/store/stored_config.hpp"

#include "kernels/outcome.hpp"
#include "src/review/review.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// The file's type is the built-in one unless it says otherwise, even if a user's now has that name.
Json readable(Json config) {
  for (Json& controller : config.at("controllers")) {
    const bool builtin =
        std::ranges::count(builtin_type_names(), controller.at("type").get<std::string>()) > 0;
    if (!controller.contains("builtin")) controller["builtin"] = builtin;
  }
  config.erase("cases");
  return config;
}

}  // namespace

void add_earlier_behaviour(Json& config) {
  if (!config.at("metrics").contains("definitions")) config["metrics"]["definitions"] = 1;
}

Json with_all_keys(const Json& config) {
  Json known = readable(config);
  try {
    return readable(parse_config(to_text(known), "the results file").resolved);
  } catch (const InputError&) {  // a user's controller that this command lacks can still be merged
    Json controllers = std::exchange(known["controllers"], "none");
    Json requirements = std::exchange(known["requirements"], Json::array());
    known = parse_config(to_text(known), "the results file").resolved;
    known["controllers"] = std::move(controllers);
    known["requirements"] = std::move(requirements);
    return known;
  }
}

std::vector<std::string> revised_metrics(const Header& header) {
  std::vector<std::string> names;
  const Json& config = header.config;
  const double window = std::round(config.at("metrics").value("window", 10.0) /
                                   config.at("simulation").at("step").get<double>());
  if (window > 1 && window < header.steps - kernels::first_steady_step(header.steps))
    names = {"mpe_deg", "rpe_deg"};
  const Json limit = config.at("spacecraft").value("rate_limit", Json());
  const auto has_its_own = [&](const Json& controller) {
    return controller.value("rate_limit", Json()) != limit;
  };
  const Json& controllers = config.at("controllers");
  if (!limit.is_null() && std::any_of(controllers.begin(), controllers.end(), has_its_own))
    names.emplace_back("rate_violation");
  return names;
}

Cases stored_inputs(const Header& header, const FinishedBatch& batch) {
  Cases runs;
  for (const std::string& name : header.inputs) {
    int slot = 0;
    while (slot < slot::count && column_name(slot) != name) ++slot;
    if (slot < slot::count) {
      runs.slots.push_back(slot);
    } else if (name != kAngleColumn) {
      reject("The results file has an input '{}' that this version does not know. Upgrade KoopMC.",
             name);
    }
  }
  for (std::size_t i = 0; i < batch.inputs.size(); ++i) {
    if (header.inputs[i % header.inputs.size()] != kAngleColumn)
      runs.values.push_back(batch.inputs[i]);
  }
  return runs;
}

Config stored_config(const Header& header, const Json& controllers, const std::string& path,
                     const Cases& runs) {
  Json settings = header.config;
  settings["controllers"] = controllers;
  settings.erase("requirements");
  return parse_config(to_text(readable(settings)), path, {}, runs);
}

Warnings configuration_warnings(const Header& header) {
  if (header.warnings || !header.cases_digest.empty()) return header.warnings.value_or(Warnings{});
  Json settings = readable(header.config);
  // It was stored whether or not it was given.
  if (settings.at("metrics").value("window", 10.0) == 10) settings["metrics"].erase("window");
  try {
    return review(parse_config(to_text(settings), "the results file"));
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace koopmc
