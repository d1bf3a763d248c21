// Those torques fill a zonotope, each of whose faces is spanned by two thrusters. The axes join in
// spanning them, so that a flat or thin one is bounded too.
#include "src/plant/thruster_set.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

struct Face {
  Vec3<double> normal;
  double distance;
};

std::vector<Face> faces_of(const std::vector<Vec3<double>>& torques, const Vec3<double>& standing) {
  std::vector<Vec3<double>> edges = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  double size = 0;
  for (const Vec3<double>& torque : torques) {
    size += norm(torque);
    if (norm(torque) > 0) edges.push_back(normalised(torque));
  }
  std::vector<Face> faces;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Vec3<double> across = cross(edges[i], edges[j]);
      if (norm(across) < 1e-7) continue;
      for (const double side : {1.0, -1.0}) {
        Face& face = faces.emplace_back(Face{side * normalised(across), 0});
        face.distance = dot(face.normal, standing);
        for (const Vec3<double>& torque : torques)
          face.distance += std::max(dot(face.normal, torque), 0.0);
        if (face.distance < 1e-7 * size) face.distance = 0;
      }
    }
  }
  return faces;
}

}  // namespace

ThrusterReach reach_of(const std::vector<Vec3<double>>& torques, const Vec3<double>& standing) {
  const std::vector<Face> faces = faces_of(torques, standing);
  ThrusterReach reach = {kernels::repeated<3>(HUGE_VAL), kernels::repeated<3>(HUGE_VAL), {}};
  for (int axis = 0; axis < 3; ++axis) {
    for (const auto& [normal, distance] : faces) {
      double& most = (normal[axis] > 0 ? reach.ahead : reach.back)[axis];
      if (std::abs(normal[axis]) > 1e-7) most = std::min(most, distance / std::abs(normal[axis]));
    }
    reach.box[axis] = std::min(reach.ahead[axis], reach.back[axis]);
  }
  double share = 1;
  for (const Face& face : faces) {
    const double corner =
        dot(kernels::make_vec<3>([&](int i) { return std::abs(face.normal[i]); }), reach.box);
    if (corner > face.distance * (1 + 1e-12)) share = std::min(share, face.distance / corner);
  }
  reach.box = share * reach.box;
  return reach;
}

}  // namespace koopmc::plant
