#include "src/campaign/state.hpp"
#include "src/design/design.hpp"
#include "src/design/learned_table.hpp"
#include "src/review/review.hpp"
#include "src/store/reader.hpp"
#include "src/store/stored_config.hpp"

namespace koopmc {
namespace {

bool has_matrices(const ControllerSettings& own) {
  return own.unit->model == ModelKind::edmd || own.unit->model == ModelKind::koopman;
}

std::string model_file(const Caller& caller, Config config, const std::string& name,
                       ModelFormat format) {
  const auto first = std::ranges::find_if(config.controllers, has_matrices);
  const ControllerSettings own = in_own_units(
      name.empty() && first != config.controllers.end() ? *first : config.controller(name));
  if (!has_matrices(own)) {
    reject("{}: '{}' has {}. Those of `koopman`, `edmd` and `kmae` can be written out.", own.place,
           own.name,
           own.unit->model == ModelKind::none
               ? "no model"
               : "a model whose B is no fixed matrix, and not linear in z");
  }
  refuse_open_range(own);
  Arrays arrays;
  try {
    arrays = model_arrays(config, own, caller.stop());
  } catch (const InputError& error) {
    refuse_design(own, error);
  }
  config.controllers = {config.controller(own.name)};
  Warnings warnings;
  check_models(config, nullptr, warnings, caller.stop());
  caller.warn(warnings);
  if (own.unit->model == ModelKind::edmd) {
    caller.notice(
        fmt::format("'{}' counts q0 from 1, and its input is τ − ω×Jω. The arrays `origin` and "
                    "`gyroscopic_inertia` say so.",
                    own.name));
  }
  return format == ModelFormat::npz ? npz_of(arrays) : safetensors_of(arrays);
}

}  // namespace

std::string Campaign::model(const std::string& controller, ModelFormat format) const {
  return model_file(*state_, state_->config, controller, format);
}

std::string Campaign::stored_model(const std::string& path, const std::string& controller,
                                   ModelFormat format, const CampaignOptions& options) {
  const Caller caller(options);
  const ResultsReader results(path, caller.stop());
  const std::size_t position = controller.empty() ? 0 : results.controller_named(controller);
  Config config = stored_config(results.header(), position, path,
                                stored_inputs(results.header(), results.page(0, 1)));
  config.controllers[0].place = path;
  return model_file(caller, std::move(config), "", format);
}

}  // namespace koopmc
