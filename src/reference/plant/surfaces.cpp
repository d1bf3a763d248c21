#include "kernels/plant/surfaces.hpp"

#include "src/reference/plant/component.hpp"

namespace koopmc::reference {
namespace {

class Surfaces : public ComponentOf<kernels::Surfaces<double>, Load, Force> {
 public:
  using ComponentOf::ComponentOf;

  Vector3d torque(const Moment& now) const override {
    Vector3d total = Vector3d::Zero();
    for (int i = 0; i < shape.count; ++i)
      total += to_eigen(item(i).center).cross(force_on(i, now.sky));
    return total;
  }

  Vector3d force(const Moment& now) const override {
    Vector3d total = Vector3d::Zero();
    for (int i = 0; i < shape.count; ++i) total += force_on(i, now.sky);
    return total;
  }

 private:
  Vector3d force_on(int index, const Sky& sky) const {
    const auto& surface = item(index);
    const Vector3d normal = to_eigen(surface.normal);
    const double facing = normal.dot(sky.sun);
    Vector3d force = Vector3d::Zero();
    if (normal.dot(sky.wind) > 0) force -= surface.drag * normal.dot(sky.wind) * sky.wind;
    if (sky.sunlit && facing > 0)
      force -= facing * (surface.absorbed * sky.sun +
                         (surface.mirrored * facing + surface.scattered) * normal);
    return force;
  }
};

}  // namespace

std::unique_ptr<Component> make_surfaces(const Given<kernels::Surfaces<double>>& given) {
  return std::make_unique<Surfaces>(given);
}

}  // namespace koopmc::reference
