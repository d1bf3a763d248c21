#include "src/plant/survey.hpp"

#include "src/model/scenario.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

constexpr int kPassages = 120;
constexpr std::size_t kSurveyedRuns = 32;

Vec3<double> impulse_of(const Passage& at) {
  Vec3<double> total = {};
  for (const Push& one : at.pushes) total = total + at.length * one.torque;
  return in_body_axes(conjugate(at.attitude), total);
}

}  // namespace

// The orbit turns a passage's time and length from shares of its period into seconds.
std::vector<Passage> survey(const Config& config, const RunInputs& run) {
  std::vector<Passage> orbit;
  for (int i = 0; i < kPassages; ++i) {
    Passage& at = orbit.emplace_back(Passage{(i + 0.5) / kPassages, 1.0 / kPassages});
    for (const Component* part : config.components) part->locate(config, run, at);
    feel(at.attitude, at.inertial, at.felt);
    at.felt.nadir = in_body_axes(at.attitude, at.inertial.nadir);
    for (const Component* part : config.components) part->push(config, run, at);
  }
  return orbit;
}

Buildup buildup_of(const std::vector<Passage>& orbit) {
  Buildup found;
  for (const Passage& at : orbit) found.in_an_orbit = found.in_an_orbit + impulse_of(at);
  Vec3<double> departure = {};
  for (const Passage& at : orbit) {
    departure = departure + impulse_of(at) - (1.0 / kPassages) * found.in_an_orbit;
    found.swing = std::max(found.swing, norm(departure));
  }
  return found;
}

std::vector<std::pair<std::string, double>> peak_torques(const std::vector<Passage>& orbit) {
  std::vector<std::pair<std::string, double>> peaks;
  for (const Push& first : orbit.front().pushes) {
    const std::string source = first.source;
    double peak = 0;
    for (const Passage& at : orbit) {
      Vec3<double> total = {};
      for (const Push& one : at.pushes)
        total = total + (source == one.source ? 1.0 : 0.0) * one.torque;
      peak = std::max(peak, norm(total));
    }
    if (peak > 0 && std::ranges::count(peaks, std::pair{source, peak}) == 0)
      peaks.emplace_back(source, peak);
  }
  double largest = 0;
  for (const auto& [source, peak] : peaks) largest = std::max(largest, peak);
  std::erase_if(peaks, [&](const auto& one) {
    return one.second < std::max(1e-9 * largest, 1e-17);
  });  // rounding
  return peaks;
}

void check_surveys(const Config& config, const Probes& probes, Warnings& warnings,
                   const std::function<Problem(const Draw&, const RunInputs&,
                                               const std::vector<Passage>&)>& check) {
  Probes some = {{}, probes.typical};
  some.all.resize(std::min(some.all.size(), kSurveyedRuns));
  some.check_each(warnings, [&](const Draw& draw) {
    const RunInputs run = make_scenario(config, draw);
    return is_physical(run.body()) ? check(draw, run, survey(config, run)) : Problem();
  });
}

}  // namespace koopmc::plant
