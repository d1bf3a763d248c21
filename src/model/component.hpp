// A plant component's host side: its keys, what they make of a run, and its checks.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "kernels/plant/component.hpp"
#include "src/backends/backend.hpp"
#include "src/config/physical_keys.hpp"
#include "src/config/warning.hpp"
#include "src/model/key.hpp"

namespace koopmc {

struct Config;
struct Probes;

// Where a component's values start: in a Draw, in a run's inputs or else among its Places, in the
// job's plant.shapes, and in its simulation.fitted.
struct Offsets {
  int slot = slot::first_free;
  int input = kernels::kFields<kernels::Scenario>;
  int equipment = 0;
  int shape = 0;
  std::uint64_t bit = 1;
};

// The two bodies of a capture, just before contact, in the servicer's axes.
struct Approach {
  kernels::Vec3<double> offset;  // these two: of the target's centre from the servicer's
  kernels::Vec3<double> velocity;
  kernels::Vec3<double> target_momentum;  // about its own centre
  kernels::Vec3<double> momentum;         // of both, about theirs
  double servicer_mass;
  double reduced_mass;
};

struct Mass {
  kernels::Mat3<double> whole = {};
  kernels::Mat3<double> apart = {};               // the share of it that does not turn with the hub
  kernels::Mat3<double> target = {};              // the target's own, in body axes
  kernels::Vec3<double> later_scale = {1, 1, 1};  // on the second moments, from `change_time` on
  double change_time = 0;
  kernels::Vec3<double> jolt =
      {};  // the jump in the hub's rate at t = 0, which its appendages do not follow
  kernels::Vec3<double> center = {};  // of the pair, from the servicer's
  Approach approach = {};
};

// What acts on a run. A tensor's rounding is judged against all of it, since its small entries come
// from large ones, so tensors are moved out of the inputs.
struct Acting {
  RunInputs run;
  std::vector<kernels::Mat3<double>> tensors;
};

// A run at rest on its last goal, for the margins. Nothing in it is random, and each event has
// happened or never will.
struct Stillness {
  RunInputs run;  // its body starts at the goal's rate
  const kernels::SimulationShape& simulation;
  double step;
  int period = 1;  // the steps after which its loop repeats itself

  void settle(double& event_step) const { event_step = event_step < simulation.steps ? 0 : 1e9; }
};

struct Motion {
  double rate;  // rad/s, of which a substep should take one radian at most
  int slot;
};

// What follows from a component's keys for the nominal craft, for the dry run and the report.
struct Fact {
  std::string key;
  std::string text;
};
using Facts = std::vector<Fact>;

// A torque from outside, for the survey of an orbit.
struct Push {
  const char* source;
  kernels::Vec3<double> torque;
};
// A stretch of that orbit.
struct Passage {
  double time;  // of its middle
  double length;
  kernels::Quat<double> attitude = {1, 0, 0, 0};
  kernels::Surroundings<double> inertial = {};
  kernels::Surroundings<double> felt = {};  // with nadir
  std::vector<Push> pushes = {};
};

class Component {
 public:
  explicit Component(Offsets start) : start_(start), end_(start) {}
  virtual ~Component() = default;

  const std::vector<PhysicalKey>& keys() const { return keys_; }
  Offsets start() const { return start_; }
  Offsets end() const { return end_; }
  std::string unit_name;  // in units.cmake; empty for a user's
  // Whether its kernel has a part in the flight software.
  virtual bool has_flight() const { return false; }
  // Whether one of the keys differs from its default in some run.
  virtual bool is_in_use(const Config& config) const;
  std::uint64_t bit() const { return bit_; }  // zero without a kernel
  virtual kernels::Fidelity fidelity() const { return kernels::Fidelity::basic; }
  virtual bool is_builtin() const { return true; }
  bool is_equipment() const { return fidelity() == kernels::Fidelity::equipped; }
  // If it names one, as `wheels` or `capture.joint`, a craft has this component only where that is
  // given. Of one that a craft lacks, nothing below is called.
  virtual std::string_view optional_section() const { return {}; }
  virtual bool is_chosen(const Node& document) const;

  // Reading, in this order. `plain_keys` cannot be dispersed, and have their section in their path.
  virtual void clear_for_own_craft(Draw& /*fallback*/) const {}
  virtual Keys plain_keys(const Config& /*config*/) const { return {}; }
  virtual void read(Section& root, Config& config) const;
  // Once the cases are read too. It writes the kernel's Shape.
  virtual void settle(Section& /*root*/, Config& /*config*/) const {}
  // Whether its kernel is to be called.
  virtual bool is_fitted(Section& /*root*/, const Config& config) const {
    return fidelity() != kernels::Fidelity::nonideal || is_in_use(config);
  }

  // How long its Inputs and Items are, if it is equipment.
  virtual int input_count(const Config&) const { return 0; }

  // A draw becomes a run: first all that have mass, then the kernel's Inputs. `fill` returns
  // whether a body can have them.
  virtual void add_mass(const Config&, const Draw& /*draw*/, Mass& /*mass*/) const {}
  virtual bool fill(const Config&, const Draw&, const Mass&, RunInputs& run) const = 0;
  virtual void convert(const Units& /*to*/, RunInputs& /*run*/) const {}

  // Writes what it makes of the inertia, the torque limit and the state into their slots.
  virtual void simplify(const Config&, const Draw& /*draw*/, Draw& /*plain*/) const {}
  // Turns the attitude at t = 0 into its error from the goal.
  virtual void refer_to_goal(const Config&, const Draw&,
                             kernels::Quat<double>& /*attitude*/) const {}
  // Those of its keys whose draws the flight software knows, or their sections.
  virtual std::vector<std::string> known_keys() const { return {}; }
  virtual void describe(const Config&, const RunInputs& /*nominal*/, Facts&) const {}
  // For plant/survey.hpp, in this order: where the craft is and how it lies, and what pushes it.
  virtual void locate(const Config&, const RunInputs&, Passage&) const {}
  virtual void push(const Config&, const RunInputs&, Passage&) const {}
  // Whether two back ends' torques differ only by falling on either side of a threshold.
  virtual bool splits(const RunInputs&, const kernels::TraceRow<double>& /*one*/,
                      const kernels::TraceRow<double>& /*other*/, double /*tolerance*/) const {
    return false;
  }

  // It is called from the last component to the first.
  virtual void still(Stillness&) const {}

  // For src/review/. `silence` zeroes what is multiplied by zero, or comes after the run's end. It
  // and why_no_body are called from the last component to the first.
  virtual void silence(const Config&, Acting&) const {}
  virtual bool is_noisy(const Draw&) const { return false; }
  virtual std::vector<Motion> motions(const Config&, const RunInputs&) const { return {}; }
  virtual void review(const Config&, const Probes&, Warnings&) const {}
  // Why a run failed: that no body has its mass, that no controller could have held it, or that it
  // made the loop unstable.
  virtual std::optional<Warning> why_no_body(const Config&, const Draw&, const Mass&) const {
    return {};
  }
  virtual std::optional<Warning> overwhelms(const RunInputs&, double /*torque*/) const {
    return {};
  }
  virtual std::optional<Warning> destabilises(const Config&, const Draw&) const { return {}; }

 protected:
  // Returns its slot: the next free one, unless the rigid body has one for it.
  int declare(PhysicalKey key, int slot = -1);
  void reserve(int inputs, int shapes, bool as_equipment = false);
  virtual void read_section(Section& section, const std::string& name, Config& config) const;
  // The section `inner` of the one that is called `name`, if it is there.
  void read_within(Section& section, const std::string& name, const std::string& inner,
                   Config& config) const;
  virtual void read_key(Section& section, const PhysicalKey& key, Config& config) const;
  // Also refuses a section that lacks a required key.
  Json finish(Section& section, const std::string& name) const;
  void refuse_missing(Section& section, const std::string& name) const;

 private:
  std::vector<PhysicalKey> keys_;
  Offsets start_;
  Offsets end_;
  std::uint64_t bit_ = 0;
};

// One with a kernel, whose records it can reach.
template <class Kernel>
class ComponentOf : public Component {
 public:
  using Inputs = typename Kernel::Inputs;
  using Item = typename Kernel::Item;
  using Shape = typename Kernel::Shape;

  explicit ComponentOf(Offsets start) : Component(start) {
    reserve(kInputs, kernels::kLength<Shape, int>, kIsEquipment);
  }
  kernels::Fidelity fidelity() const override { return Kernel::kFidelity; }
  bool has_flight() const override {
    return !std::is_same_v<typename Kernel::Flight, kernels::Component<double>::Flight>;
  }
  int input_count(const Config& config) const override {
    return kInputs + item_count(config) * kItem;
  }

 protected:
  virtual int item_count(const Config&) const { return 0; }
  // Run is RunInputs, or a constant one.
  template <class Run>
  auto& inputs(Run& run) const {
    return run.template at<Inputs>(kIsEquipment ? run.places[start().equipment] : start().input);
  }
  template <class Run>
  auto items(Run& run) const {
    const int first = run.places[start().equipment] + kInputs;
    return std::span(&run.template at<Item>(first),
                     (run.places[start().equipment + 1] - first) / kItem);
  }
  template <class SomeConfig>
  Shape shape(const SomeConfig& config) const {
    return taken<Shape>(&config.plant.shapes[start().shape]);
  }
  template <class SomeConfig>
  void set_shape(const Shape& shape, SomeConfig& config) const {
    put(shape, &config.plant.shapes[start().shape]);
  }

 private:
  static constexpr bool kIsEquipment = Kernel::kFidelity == kernels::Fidelity::equipped;
  static constexpr int kInputs = kernels::kLength<Inputs, double>;
  static constexpr int kItem = kernels::kLength<Item, double>;
};

// With the slots of the inertia, the torque limit and the state holding those of a plain rigid body
// that has a like task: the captured pair, the least of the axes' limits, and the error from the
// last goal as that begins.
Draw plain_draw(const Config& config, const Draw& draw);
// From the attitude to the goal, at t = 0.
double initial_angle_in_degrees(const Config& config, const Draw& draw);
// Whether the document has a value at that path, such as capture.joint.
bool is_written(const Node& document, std::string_view path);

}  // namespace koopmc
