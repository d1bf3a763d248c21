#include "kernels/plant/surfaces.hpp"

#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

class Surfaces : public ComponentOf<kernels::Surfaces<double>> {
  static constexpr int kMost = 32;
  // The places of one surface's values, from its first slot.
  enum : int { kArea = 0, kNormal = 1, kCenter = 4, kSpecular = 7, kDiffuse = 8, kSlots = 9 };

 public:
  explicit Surfaces(Offsets start) : ComponentOf(start) {
    const std::string needs =
        "A surface needs an environment.density or solar_pressure, and must be listed.";
    const std::string needs_light = "It needs an environment.solar_pressure.";
    for (int i = 0; i < kMost; ++i) {
      const std::string section = fmt::format("surfaces.{}", i);
      declare(PhysicalKey{section,
                          "area",
                          {0},
                          kPositive,
                          "m²",
                          fmt::format("Of a flat surface; `surfaces` lists up to {}", kMost),
                          needs}
                  .without_default()
                  .even_if_idle());
      declare(PhysicalKey{section, "normal", kZeros, kAnyNumber, "-",
                          "The way that it faces, out of the craft. Its back feels nothing", needs}
                  .as(Form::direction)
                  .without_default());
      declare(PhysicalKey{section, "center", kZeros, kAnyNumber, "m",
                          "Its centre, from the craft's own centre of mass", needs}
                  .without_default()
                  .even_if_idle());
      declare({section,
               "specular",
               {0},
               {0, 1},
               "-",
               "The share of the light that it mirrors",
               needs_light});
      declare({section, "diffuse", {0}, {0, 1}, "-", "The share that it scatters", needs_light});
    }
  }

  std::string_view optional_section() const override { return "surfaces"; }

  void read(Section& root, Config& config) const override {
    const std::vector<Field> listed = root.items("surfaces");
    if (listed.size() > kMost)
      root.refuse("surfaces", fmt::format("the limit is {} surfaces.", kMost));
    if (!config.has("environment"))
      root.refuse("surfaces",
                  "they feel nothing without an `orbit` and an `environment`. Add those.");
    Json resolved = Json::array();
    for (const Field& surface : listed) {
      const int index = static_cast<int>(resolved.size());
      Section section(surface);
      read_section(section, path_of(index), config);
      resolved.push_back(finish(section, path_of(index)));
      if (const Problem problem = too_bright(config.nominal, index))
        section.refuse("diffuse", problem->message);
    }
    set_shape({static_cast<int>(listed.size())}, config);
    root.resolved["surfaces"] = resolved;
  }

  bool fill(const Config& config, const Draw& draw, const Mass& mass,
            RunInputs& run) const override {
    const auto value = [&](const char* path) { return draw[config.keys().slot_of(path)]; };
    const double air = value("environment.density") * value("environment.drag_coefficient") / 2;
    const double light = value("environment.solar_pressure");
    int first = first_slot(0);
    for (Item& surface : items(run)) {
      const double* own = &draw[first];
      const Vec3<double> normal = normalised(three_at(draw, first + kNormal));
      const Vec3<double> center = three_at(draw, first + kCenter) - mass.center;
      const double force = light * own[kArea];
      surface = {normal,
                 center,
                 cross(center, normal),
                 air * own[kArea],
                 force * (1 - own[kSpecular]),
                 2 * force * own[kSpecular],
                 2 * force * own[kDiffuse] / 3};
      first += kSlots;
    }
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    for (Item& surface : items(run)) {
      for (double* force :
           {&surface.drag, &surface.absorbed, &surface.mirrored, &surface.scattered})
        *force /= to.torque;
    }
  }

  void push(const Config& config, const RunInputs& run, Passage& at) const override {
    kernels::Surroundings<double> dark = at.felt;
    kernels::Surroundings<double> still = at.felt;
    dark.ambience.sunlit = 0;
    still.wind = {};
    for (const auto& [source, felt] : {std::pair{"drag", dark}, {"sunlight", still}})
      at.pushes.push_back({source, kernels::Surfaces<double>::torque_on(
                                       items(run).data(), shape(config).count, felt)});
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    const auto is_off = [&](const char* path) {
      return config.is_always_zero(config.keys().slot_of(path));
    };
    if (is_off("environment.density") && is_off("environment.solar_pressure"))
      add_warning(
          warnings, "surfaces",
          "nothing presses on them. Give environment.density or environment.solar_pressure.");
    const double moment = 3 * mean_moment(config.plain, slot::inertia);
    for (int i = 0; i < shape(config).count; ++i) {
      probes.check_each(warnings, [&](const Draw& draw) { return too_bright(draw, i); });
      if (faces_inward(config, i)) {
        add_warning(warnings, path_of(i) + ".normal",
                    "it points into the craft, so the surface feels what falls on the other side. "
                    "Reverse it; for a panel, list both faces.");
      }
      // Even a solar blanket weighs 0.2 kg/m².
      const double area = config.nominal[first_slot(i) + kArea];
      const double arm = norm(three_at(config.nominal, first_slot(i) + kCenter));
      if (0.2 * area * (2 * arm * arm + area / 3) <= moment) continue;
      add_warning(warnings, path_of(i) + (6 * arm * arm > area ? ".center" : ".area"),
                  "so large a surface, so far out, would have more inertia than the whole craft. "
                  "Give its area in m² and its center in m.");
    }
  }

 private:
  int item_count(const Config& config) const override { return shape(config).count; }
  int first_slot(int index) const { return keys().front().slot + index * kSlots; }
  static std::string path_of(int index) { return fmt::format("surfaces.{}", index); }

  Problem too_bright(const Draw& draw, int index) const {
    if (draw[first_slot(index) + kSpecular] + draw[first_slot(index) + kDiffuse] <= 1 + 1e-12)
      return {};
    return Warning{path_of(index) + ".diffuse",
                   "with `specular` it is more than all of the light. Their sum is 1 at most."};
  }

  // A panel's inner face has an outer one behind it.
  bool faces_inward(const Config& config, int index) const {
    const auto normal = [&](int i) {
      return normalised(three_at(config.nominal, first_slot(i) + kNormal));
    };
    const auto center = [&](int i) { return three_at(config.nominal, first_slot(i) + kCenter); };
    const double depth = -dot(normal(index), center(index));
    if (depth <= 0.3 * norm(center(index))) return false;
    for (int other = 0; other < shape(config).count; ++other) {
      if (dot(normal(other), normal(index)) < -0.9 &&
          -dot(normal(index), center(other)) >= 0.99 * depth)
        return false;
    }
    return true;
  }
};

}  // namespace

std::unique_ptr<Component> surfaces(Offsets start) { return std::make_unique<Surfaces>(start); }

}  // namespace koopmc::plant
