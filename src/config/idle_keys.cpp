#include "src/config/idle_keys.hpp"

#include <algorithm>

namespace koopmc {
namespace {

bool among(ControllerKind kind, std::initializer_list<ControllerKind> kinds) {
  return std::find(kinds.begin(), kinds.end(), kind) != kinds.end();
}

// A section stands for all of its keys.
std::vector<std::string> keys_idle_for(ControllerKind kind) {
  using enum ControllerKind;
  const bool analytic = among(kind, {pakmpc, nonadaptive, dcm, offset_free});
  const bool learned = among(kind, {edmd, kmae});
  std::vector<std::string> idle;
  const auto unless = [&](bool acting, std::initializer_list<const char*> keys) {
    if (!acting) idle.insert(idle.end(), keys.begin(), keys.end());
  };
  unless(plans(kind), {"horizon", "rate_limit_weight"});
  unless(analytic, {"order", "input_matrix"});
  unless(analytic || learned, {"interpolation", "interpolation_weight"});
  unless(kind == kmae, {"adaptation.prior_samples"});
  unless(kind == pakmpc, {"adaptation.law", "adaptation.window", "adaptation.learning_rate",
                          "adaptation.sparsity", "adaptation.ridge", "adaptation.accumulate"});
  unless(kind == pakmpc || kind == kmae, {"adaptation"});
  unless(learned, {"training"});
  unless(kind == inmpc, {"sqp_iterations", "filter_time"});
  unless(kind == offset_free, {"estimator"});
  return idle;
}

}  // namespace

bool plans(ControllerKind kind) {
  return !among(kind, {ControllerKind::pd, ControllerKind::none, ControllerKind::user});
}

bool acts(const std::string& path, const ControllerSettings& settings,
          const ControllerContext& context) {
  for (const std::string& key : keys_idle_for(settings.kind)) {
    if (path == key || path.starts_with(key + ".")) return false;
  }
  const kernels::ControllerShape& shape = settings.shape;
  const bool adam = shape.law == kernels::AdaptationLaw::adam;
  if (path == "rate_limit") {
    return plans(settings.kind) || settings.kind == ControllerKind::user || settings.terminal.lmi ||
           context.rate_limit.empty();
  }
  if (path == "rate_limit_weight") return shape.limit_rate;
  if (path == "interpolation_weight") return shape.interpolate;
  if (path == "terminal.sigma") return settings.terminal.lmi;
  if (path == "terminal.set") return plans(settings.kind);
  if (path == "adaptation.ridge") return !adam;
  if (path == "adaptation.learning_rate" || path == "adaptation.sparsity") return adam;
  return true;
}

void drop_idle_keys(ControllerKind kind, Json& resolved) {
  for (const std::string& key : keys_idle_for(kind)) {
    const std::size_t dot = key.find('.');
    if (dot == std::string::npos) {
      resolved.erase(key);
    } else {
      resolved.at(key.substr(0, dot)).erase(key.substr(dot + 1));
    }
  }
}

}  // namespace koopmc
