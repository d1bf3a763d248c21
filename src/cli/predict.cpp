#include "src/campaign/state.hpp"
#include "src/cli/commands.hpp"
#include "src/cli/printing.hpp"
#include "src/cli/python.hpp"
#include "src/engine/sampler.hpp"
#include "src/model/scenario.hpp"
#include "src/reference/open_loop.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

void print_papers_test(const Config& config, const StopToken& stop) {
  constexpr int highest_order = 7;
  if (config.written.find("controllers") != nullptr) {
    Warnings warnings;
    add_warning(warnings, "controllers",
                "without --horizons, `predict` does not use them. It compares the paper's two "
                "analytic models at each order.");
    warn(warnings);
  }
  const kernels::Scenario<double> scenario = make_scenario(config, Sampler(config).draw(0)).body();
  fmt::print("model,order,t,error\n");
  for (const bool dcm : {false, true}) {
    for (int order = 1; order <= highest_order; ++order) {
      stop.throw_if_requested();
      int step = 0;
      for (const double error :
           prediction_errors(scenario, config.step, config.simulation.steps, dcm, order)) {
        fmt::print("{},{},{:.12g},{}\n", dcm ? "dcm" : "quaternion", order, ++step * config.step,
                   error);
      }
    }
  }
}

void print_prediction(const Page& page, const Json& found) {
  TextTable rows = {{"model", "states", "radius", "steps", "time (s)", "median (°)", "90% (°)",
                     "worst (°)", "median (rad/s)"}};
  for (const Json& model : found.at("models")) {
    for (const Json& error : model.at("errors")) {
      rows.push_back({model.at("name"), to_text(model.at("states")),
                      fmt::format("{:.4f}", model.at("spectral_radius").get<double>()),
                      to_text(error.at("steps"))});
      for (const char* key : {"seconds", "median_attitude_deg", "p90_attitude_deg",
                              "worst_attitude_deg", "median_rate"})
        rows.back().push_back(short_number(error.at(key)));
    }
  }
  page.line("Held out: " + found.at("held_out").get<std::string>());
  page.table("The error of the predicted attitude and rate", rows);
}

void print_prediction_csv(const Json& found) {
  fmt::print("model,states,spectral_radius");
  for (const auto& [key, value] : found.at("models")[0].at("errors")[0].items())
    fmt::print(",{}", key);
  for (const Json& model : found.at("models")) {
    for (const Json& error : model.at("errors")) {
      fmt::print("\n{},{},{}", csv_field(model.at("name").get<std::string>()),
                 to_text(model.at("states")), to_text(model.at("spectral_radius")));
      for (const Json& value : error) fmt::print(",{}", value.get<double>());
    }
  }
  fmt::print("\n");
}

}  // namespace

int predict(const Options& options) {
  check_plot(options.plot);
  const Campaign campaign = options.load();
  PredictOptions wanted = options.predict;
  if (wanted.horizons.empty() && wanted.data.empty() && wanted.rate == 0 && !options.json &&
      options.plot.empty() && options.format == "text") {
    print_papers_test(campaign.state().config, options.campaign.stop);
    return kDone;
  }
  if (wanted.horizons.empty()) wanted.horizons = PredictOptions().horizons;
  const Findings findings = campaign.predict(wanted);
  if (options.json) {
    fmt::print("{}\n", findings.json());
  } else if (options.format == "csv") {
    print_prediction_csv(findings.tree().json);
  } else {
    print_prediction(Page(options.format), findings.tree().json);
  }
  return draw_plot("prediction", findings.json(), options.plot) ? kDone : kOtherError;
}

}  // namespace koopmc::cli
