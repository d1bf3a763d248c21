#include "src/campaign/state.hpp"
#include "src/config/log_kinematics.hpp"
#include "src/design/design.hpp"
#include "src/design/learned_table.hpp"
#include "src/engine/sampler.hpp"
#include "src/model/scenario.hpp"
#include "src/reference/open_loop.hpp"
#include "src/review/review.hpp"
#include "src/studies/excitation.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

using ModelList = std::vector<ControllerSettings>;

constexpr int kLongestPrediction = 10'000;  // steps
constexpr double kToDegrees = 180 / kernels::kPi;

struct HeldOut {
  std::vector<Episode> episodes;
  std::string description;
};

// Where every model was made for the default belief, its errors on that body show its structure
// alone. In any other case the craft itself is the judge.
HeldOut simulated_episodes(const Config& config, const ModelList& models, double rate, int steps) {
  TrainingSet set = default_excitation(config, rate);
  set.steps = steps;
  const kernels::Mat3<double> craft =
      make_scenario(config, Sampler(config).with_attitude(config.nominal)).body().inertia;
  const bool is_believed = !nearly_equal(craft, set.inertia) &&
                           std::ranges::all_of(models, [&](const ControllerSettings& own) {
                             const auto inertia = origin_of(own).inertia;
                             return inertia && nearly_equal(*inertia, set.inertia);
                           });
  if (!is_believed) set.inertia = craft;
  HeldOut held = {
      {},
      fmt::format(
          "{} simulated episodes of a rigid body with {}, from rates to {:.3g} rad/s and "
          "under random torques to {:.3g} N·m.{}",
          set.trajectories,
          is_believed ? "the inertia that the models believe in" : "the craft's nominal inertia",
          set.rate, set.torque,
          is_believed
              ? " The craft's is another: to judge on that, give --data from `koopmc episodes`."
              : "")};
  for (int i = 0; i < set.trajectories; ++i) {
    for (auto& torque : held.episodes.emplace_back(set.fly(kFirstHeldOut + i)).torques)
      torque = set.torque * torque;
  }
  return held;
}

HeldOut logged_episodes(const Config& config, const ModelList& models, const std::string& path,
                        Warnings& warnings) {
  const std::vector<LogRow> rows = parse_log(read_file(path, limits::kLogBytes), path);
  CleanLog log;
  try {
    log = clean_log(rows, config.step);
  } catch (const InputError& error) {
    reject("{}: {}", path, error.what());
  }
  for (const std::string& remark : log.remarks) add_warning(warnings, "data", remark);
  for (const ControllerSettings& own : models) {
    if (own.variant == 0 && own.unit->model == ModelKind::koopman && own.has("training.data") &&
        own.file("training.data") == packed(rows))
      add_warning(warnings, "data",
                  fmt::format("'{}' was fitted to these episodes, so they flatter it. Give others.",
                              own.name));
  }
  const std::string description =
      fmt::format("the log's episodes, {} in all.", log.episodes.size());
  return {std::move(log.episodes), description};
}

Forecaster forecaster_of(const Config& config, const ControllerSettings& own,
                         const StopToken& stop) {
  const ModelKind kind = own.unit->model;
  refuse_open_range(own);
  if (kind == ModelKind::rigid_body)
    return rigid_body_forecaster(own.constants.inertia, config.step);
  if (kind == ModelKind::quaternion_chain || kind == ModelKind::dcm_chain)
    return analytic_forecaster(kind == ModelKind::dcm_chain, own.shape.order, own.constants.inertia,
                               config.step);
  try {
    return learned_forecaster(learned_task(config, in_own_units(own), stop));
  } catch (const InputError& error) {
    refuse_design(own, error);
  }
}

// Of the episodes that last so long. A prediction that is not finite is as wrong as can be.
struct StepErrors {
  void add(const kernels::BodyState<double>& predicted, const kernels::BodyState<double>& actual) {
    const kernels::Quat<double> between =
        product(conjugate(actual.attitude), normalised(predicted.attitude));
    const double angle =
        2 * kToDegrees * std::atan2(norm(vector_part(between)), std::abs(between[0]));
    const double rate = norm(predicted.rate - actual.rate);
    const bool is_finite = std::isfinite(angle + rate + norm(predicted.attitude));
    diverged += is_finite ? 0 : 1;
    angles.push_back(is_finite ? angle : 180);
    rates.push_back(is_finite ? rate : HUGE_VAL);
  }

  Json summary(int steps, double period) {
    std::ranges::sort(angles);
    return {{"steps", steps},
            {"seconds", steps * period},
            {"episodes", angles.size()},
            {"median_attitude_deg", plain_median(angles)},
            {"p90_attitude_deg", angles[(9 * angles.size() - 1) / 10]},
            {"worst_attitude_deg", angles.back()},
            {"median_rate", plain_median(rates)},
            {"diverged", diverged}};
  }

  std::vector<double> angles;
  std::vector<double> rates;
  int diverged = 0;
};

Json judged(const Config& config, const ControllerSettings& own,
            const std::vector<Episode>& episodes, const std::vector<int>& horizons,
            const StopToken& stop) {
  const Forecaster forecaster = forecaster_of(config, own, stop);
  const bool takes_the_short_way = origin_of(own).hemisphere;
  std::vector<StepErrors> errors(std::ranges::max(horizons));
  for (Episode episode : episodes) {
    stop.throw_if_requested();
    episode.torques.resize(std::min(episode.torques.size(), errors.size()));
    kernels::Quat<double>& first = episode.states[0].attitude;
    if (takes_the_short_way && first[0] < 0) first = -1.0 * first;
    const std::vector<kernels::BodyState<double>> predicted = forecaster.predict(episode);
    for (std::size_t k = 0; k < predicted.size(); ++k)
      errors[k].add(predicted[k], episode.states[k + 1]);
  }
  Json found = {{"name", own.name},
                {"type", own.unit->type},
                {"states", forecaster.eigenvalues.size()},
                {"spectral_radius", std::abs(forecaster.eigenvalues[0])}};
  for (const int steps : horizons)
    found["errors"].push_back(errors[steps - 1].summary(steps, config.step));
  for (const StepErrors& step : errors)
    found["median_attitude_deg_by_step"].push_back(plain_median(step.angles));
  for (const std::complex<double>& value : forecaster.eigenvalues)
    found["eigenvalues"].push_back({value.real(), value.imag()});
  return found;
}

void check_lengths(const std::vector<Episode>& episodes, int longest, Warnings& warnings) {
  const auto steps = [](const Episode& episode) { return std::ssize(episode.torques); };
  const auto count =
      std::ranges::count_if(episodes, [&](const Episode& one) { return steps(one) >= longest; });
  if (count == 0) {
    reject("horizons: no episode lasts {} steps, which takes {} rows. The longest has {} steps.",
           longest, longest + 1, steps(std::ranges::max(episodes, {}, steps)));
  }
  if (count >= 10) return;
  add_warning(
      warnings, "data",
      fmt::format(
          "each episode gives one prediction, and only {} last {} steps. Cut a long log into "
          "episodes, by its column `episode`.",
          count, longest));
}

}  // namespace

Findings Campaign::predict(const PredictOptions& options) const {
  const Config& config = state_->config;
  if (options.horizons.empty()) reject("horizons: give at least one, in steps.");
  for (const int steps : options.horizons) check_range("horizons", steps, 1, kLongestPrediction);
  if (!options.data.empty() && options.rate > 0)
    reject("rate: it is for simulated episodes. Remove it, or `data`.");
  ModelList models;
  for (const ControllerSettings& own : config.controllers) {
    if (own.unit->model != ModelKind::none) {
      models.push_back(own);
    } else if (own.variant == 0) {
      state_->notice(fmt::format("'{}' has no model to judge.", own.name));
    }
  }
  if (models.empty())
    reject("{}: no controller has a model. Add one of the type `koopman`.", state_->origin);
  state_->check_nominal_body();

  Warnings warnings = config.warnings;
  find_idle_settings(config, warnings);
  const int longest = std::ranges::max(options.horizons);
  const HeldOut held = options.data.empty()
                           ? simulated_episodes(config, models, options.rate, longest)
                           : logged_episodes(config, models, options.data, warnings);
  check_lengths(held.episodes, longest, warnings);
  Json found = {{"held_out", held.description}, {"step", config.step}};
  for (const ControllerSettings& own : models)
    found["models"].push_back(judged(config, own, held.episodes, options.horizons, state_->stop()));
  check_models(config, nullptr, warnings, state_->stop());
  state_->warn(warnings);
  return findings_of(std::move(found));
}

}  // namespace koopmc
