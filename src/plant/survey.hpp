// What one orbit does to a craft that holds its last goal. Users' own torques are not in it.
#pragma once

#include "src/model/config.hpp"
#include "src/model/probes.hpp"

namespace koopmc::plant {

inline constexpr const char* kGravityGradient = "the gravity gradient";

// From t = 0. The craft has an orbit.
std::vector<Passage> survey(const Config& config, const RunInputs& run);

// The integral of all that pushes, in inertial axes.
struct Buildup {
  kernels::Vec3<double> in_an_orbit = {};
  double swing = 0;  // its furthest departure from an even growth
};
Buildup buildup_of(const std::vector<Passage>& orbit);

// Each source's largest torque, where that is not zero.
std::vector<std::pair<std::string, double>> peak_torques(const std::vector<Passage>& orbit);

// Probes::check_each over fewer draws, since a survey takes time. The check gets (draw, run,
// orbit).
void check_surveys(const Config& config, const Probes& probes, Warnings& warnings,
                   const std::function<std::optional<Warning>(const Draw&, const RunInputs&,
                                                              const std::vector<Passage>&)>& check);

}  // namespace koopmc::plant
