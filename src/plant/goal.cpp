// The goals of kernels/guidance.hpp. They follow every other input of a run.
#include "src/plant/ephemeris.hpp"
#include "src/plant/values.hpp"

namespace koopmc::plant {
namespace {

using kernels::Goal;

// The places of one goal's values, from its first slot.
enum : int { kTime = 0, kAttitude = 1, kEuler = 5, kRate = 8, kGoalSlots = 11 };

kernels::Quat<double> attitude_at(const Draw& draw, int goal) {
  kernels::Quat<double> attitude = quaternion_at(draw, goal + kAttitude);
  for (int axis = 2; axis >= 0; --axis) {  // yaw, pitch, roll
    const double half = draw[goal + kEuler + axis] / 2;
    kernels::Quat<double> turn = {std::cos(half), 0, 0, 0};
    turn[1 + axis] = std::sin(half);
    attitude = product(attitude, turn);
  }
  return attitude;
}

const std::vector<std::string> kFrameNames = {"inertial", "orbit", "equatorial",
                                              "sun"};  // by Frame

class Goals : public Component {
 public:
  explicit Goals(Offsets start) : Component(start), start_(start) {
    const std::string needs = "A goal needs a step of its own within simulation.duration.";
    for (int i = 0; i < kernels::kMaxGoals; ++i) {
      const std::string section = fmt::format("goal.{}", i);
      declare({section,
               "time",
               {0},
               kNonNegative,
               "s",
               fmt::format("When it begins. `goal` is one goal, or a list of up to {}",
                           kernels::kMaxGoals),
               needs});
      declare(PhysicalKey{section, "attitude", kNoTurn, kAnyNumber, "-",
                          "The goal's attitude in its frame when it begins; or `uniform`", needs}
                  .as(Form::quaternion));
      declare({section, "euler", kZeros, kAnyNumber, "rad",
               "`[roll, pitch, yaw]`, which turn it on from there", needs});
      declare({section, "rate", kZeros, kAnyNumber, "rad/s",
               "The goal's angular velocity relative to its frame, in its own axes", needs});
    }
  }

  kernels::Fidelity fidelity() const override { return kernels::Fidelity::equipped; }
  std::string_view optional_section() const override { return "goal"; }

  Keys plain_keys(const Config& /*config*/) const override {
    return {choice_key("goal.0.frame", kFrameNames,
                       "The frame that the goal is fixed in. The orbit's has x along the velocity "
                       "and z to nadir, and the Sun's has z to it and x in the equator's plane"),
            order_key("goal.0", "Of `attitude`; that of `initial` unless it is given")};
  }

  void read(Section& root, Config& config) const override {
    const std::vector<Field> goals = root.items("goal");
    if (goals.size() > kernels::kMaxGoals)
      root.refuse("goal", fmt::format("the limit is {} goals.", kernels::kMaxGoals));
    root.resolved["goal"] = Json::array();
    for (const Field& goal : goals) {
      Section section(goal);
      read_section(section, fmt::format("goal.{}", config.simulation.goals++), config);
      const auto frame = static_cast<Frame>(section.choice("frame", kFrameNames));
      if (frame != Frame::inertial && !config.has("orbit"))
        section.refuse("frame", "there is no orbit. Add one, as `orbit: {period: 5500}`.");
      config.goal_frames.push_back(frame);
      root.resolved["goal"].push_back(section.finish());
    }
  }

  void settle(Section& root, Config& config) const override {
    const int end = slot_of_goal(config.simulation.goals);
    for (const int slot : config.cases.slots) {
      if (slot >= end)
        root.refuse("cases", fmt::format("they set {}, but `goal` lists no such goal.",
                                         config.keys().column_name(slot)));
    }
    config.nominal.resize(end);
    for (int i = 1; i < config.simulation.goals; ++i) {
      if (is_in_order(config, slot_of_goal(i - 1) + kTime, slot_of_goal(i) + kTime)) continue;
      Section(root.items("goal")[i])
          .refuse("time",
                  "the goals are out of order: in every run, each must begin after the one "
                  "before. Give it a later time, or narrow their distributions.");
    }
  }

  bool fill(const Config& config, const Draw& draw, const Mass&, RunInputs& run) const override {
    for (int i = 0; i < config.simulation.goals; ++i) goal(run, i) = goal_of(config, draw, i);
    return true;
  }

  void convert(const Units& to, RunInputs& run) const override {
    for (int i = 0; place_of_goal(run, i) < std::ssize(run.values); ++i) {
      goal(run, i).rate = to.time * goal(run, i).rate;
      goal(run, i).frame_rate = to.time * goal(run, i).frame_rate;
    }
  }

  void simplify(const Config& config, const Draw& draw, Draw& plain) const override {
    int last = -1;
    while (last + 1 < config.simulation.goals && is_flown(config, draw, last + 1)) ++last;
    if (last < 0) return;
    const kernels::BodyState<double> error = slew_to(
        config, draw, last, {quaternion_at(draw, slot::attitude), three_at(plain, slot::rate)});
    store(error.attitude, &plain[slot::attitude]);
    store(error.rate, &plain[slot::rate]);
  }

  void refer_to_goal(const Config& config, const Draw& draw,
                     kernels::Quat<double>& attitude) const override {
    if (config.simulation.goals > 0 && draw[start_.slot + kTime] <= 0)
      attitude = product(conjugate(goal_of(config, draw, 0).attitude), attitude);
  }

  void locate(const Config& config, const RunInputs& run, Passage& at) const override {
    for (int i = 0; i < config.simulation.goals; ++i) {
      const auto& own = run.at<Goal<double>>(place_of_goal(run, i));
      if (own.step >= config.simulation.steps) return;
      at.attitude = product(
          rotation_by(at.time * own.frame_rate),
          product(own.attitude, rotation_by((at.time - own.step * config.step) * own.rate)));
    }
  }

  void describe(const Config& config, const RunInputs& run, Facts& facts) const override {
    for (int i = 0; i < config.simulation.goals && is_flown(config, config.nominal, i); ++i) {
      const Goal<double> own = goal_of(config, config.nominal, i);
      const auto error = slew_to(config, config.nominal, i, run.body().initial);
      facts.push_back(
          {fmt::format("goal.{}", i),
           fmt::format("at {:g} s, a slew of {:.4g}° and a change of rate of {:.4f} °/s",
                       own.step * config.step,
                       std::round(1e6 * angle_in_degrees(error.attitude.at)) / 1e6,
                       kDegrees * norm(error.rate))});
    }
  }

  // The last goal turns evenly from the start, as it does at the run's end.
  void still(Stillness& at) const override {
    const int steps = at.simulation.steps;
    kernels::Job<double> job = {};
    job.simulation = at.simulation;
    job.constants.step = at.step;
    if (at.simulation.goals == 0) return;
    const auto last = kernels::Guidance<double>(job, &goal(at.run, 0)).setpoint(steps - 1, at.step);
    for (int i = 0; i < at.simulation.goals; ++i)
      goal(at.run, i) = {
          0, product(last.attitude, rotation_by(-steps * at.step * last.rate)), last.rate, {}};
    at.run.body().initial.rate = last.rate;
  }

  void silence(const Config& config, Acting& acting) const override {
    const int count = config.simulation.goals;
    for (int i = 0; i < count; ++i) {
      const double next = i + 1 < count ? goal(acting.run, i + 1).step : HUGE_VAL;
      Goal<double>& own = goal(acting.run, i);
      if (own.step >= std::min<double>(next, config.simulation.steps)) own = {};
    }
  }

  std::vector<Motion> motions(const Config& config, const RunInputs& run) const override {
    std::vector<Motion> found(config.simulation.goals);
    for (int i = 0; i < std::ssize(found); ++i)
      found[i] = {norm(run.at<Goal<double>>(place_of_goal(run, i)).rate), slot_of_goal(i) + kRate};
    return found;
  }

  void review(const Config& config, const Probes& probes, Warnings& warnings) const override {
    const int steady = kernels::last_quarter(config.simulation.steps).first;
    probes.check_each(warnings, [&](const Draw& draw) { return outruns_rate_limit(config, draw); });
    for (int i = 0; i < config.simulation.goals; ++i) {
      const auto flies = [&](const Draw& draw) { return is_flown(config, draw, i); };
      probes.check_each(warnings, [&](const Draw& draw) -> Problem {
        if (flies(draw)) return {};
        return Warning{fmt::format("goal.{}.time", i),
                       "the run ends before this goal begins. Lengthen simulation.duration."};
      });
      probes.check_each(warnings, [&](const Draw& draw) -> Problem {
        const double days = duration_of(config, draw, i) / earth::kDay;
        if (config.goal_frames[i] != Frame::sun || days < 3) return {};
        return Warning{fmt::format("goal.{}.frame", i),
                       fmt::format("it turns evenly for {:.0f} days, and so strays up to {:.2g}° "
                                   "from the Sun. List the goal again for every few days.",
                                   days, 9e-4 * days * days)};
      });
      probes.check_each(warnings, [&](const Draw& draw) -> Problem {
        if (config.steady.count > 0 || !flies(draw) ||
            goal_of(config, draw, i).step < std::max(steady, 1))
          return {};
        return Warning{
            fmt::format("goal.{}.time", i),
            "it begins in the last quarter of the run, so the steady metrics catch the slew. "
            "Lengthen simulation.duration, or give metrics.slew_time."};
      });
    }
  }

 private:
  Problem outruns_rate_limit(const Config& config, const Draw& draw) const {
    double limit = HUGE_VAL;
    for (const ControllerSettings& controller : config.controllers)
      limit = std::min(limit, least_of(controller.constants.rate_limit));
    for (int i = 0; i < config.simulation.goals; ++i) {
      const Goal<double> own = goal_of(config, draw, i);
      if (norm(own.rate) + norm(own.frame_rate) <= 0.1 * limit) continue;
      return Warning{
          fmt::format("goal.{}.rate", i),
          "the controllers keep rate_limit relative to the goal, which itself turns at over "
          "a tenth of it. Give them a rate_limit that is lower by the goal's rate."};
    }
    return {};
  }

  int slot_of_goal(int index) const { return start_.slot + index * kGoalSlots; }

  static int place_of_goal(const RunInputs& run, int index) {
    return run.places[kernels::kMaxEquipment] + index * kernels::kFields<Goal>;
  }
  static Goal<double>& goal(RunInputs& run, int index) {
    return run.at<Goal<double>>(place_of_goal(run, index));
  }

  Goal<double> goal_of(const Config& config, const Draw& draw, int index) const {
    const int first = slot_of_goal(index);
    Goal<double> own = {config.step_at(draw[first + kTime]) + 0.0,
                        attitude_at(draw, first),
                        three_at(draw, first + kRate),
                        {}};
    const Frame frame = config.goal_frames[index];
    if (frame == Frame::orbit) own.frame_rate[1] = -orbit_rate(config, draw);
    if (frame == Frame::equatorial)
      own.attitude = product(equatorial_frame(config, draw), own.attitude);
    if (frame != Frame::sun) return own;
    // It turns evenly, from where the Sun is as the goal begins to where it is as that ends.
    const double start = own.step * config.step;
    const double length = duration_of(config, draw, index);
    const kernels::Quat<double> at_start = sun_frame(config, draw, start);
    own.frame_rate = (1 / length) * rotation_vector(product(sun_frame(config, draw, start + length),
                                                            conjugate(at_start)));
    own.attitude = product(product(rotation_by(-start * own.frame_rate), at_start), own.attitude);
    return own;
  }

  double duration_of(const Config& config, const Draw& draw, int index) const {
    const double next =
        index + 1 < config.simulation.goals ? draw[slot_of_goal(index + 1) + kTime] : HUGE_VAL;
    return std::max(
        std::min(next, config.simulation.steps * config.step) - draw[slot_of_goal(index) + kTime],
        config.step);
  }

  bool is_flown(const Config& config, const Draw& draw, int index) const {
    return config.step_at(draw[slot_of_goal(index) + kTime]) < config.simulation.steps;
  }

  // The error as that goal begins, of a craft that has reached the one before.
  kernels::BodyState<double> slew_to(const Config& config, const Draw& draw, int index,
                                     kernels::BodyState<double> body) const {
    std::vector<Goal<double>> goals(index + 1);
    for (int i = 0; i <= index; ++i) goals[i] = goal_of(config, draw, i);
    const auto step = static_cast<int>(goals.back().step);
    kernels::Job<double> job = {};
    job.constants.step = config.step;
    const kernels::Guidance<double> guidance(job, goals.data());
    job.simulation.goals = index;
    const kernels::Setpoint<double> former = guidance.setpoint(step);
    if (step > 0) body = {former.attitude, former.rate};
    job.simulation.goals = index + 1;
    return guidance.setpoint(step).error_of(body);
  }

  static bool is_in_order(const Config& config, int earlier, int later) {
    if (!config.cases.sets(earlier) && !config.cases.sets(later))
      return config.span(earlier).second < config.span(later).first;
    Draw draw = config.nominal;
    if (draw[earlier] >= draw[later]) return false;
    if (!config.cases.sets(earlier)) draw[earlier] = config.span(earlier).second;
    if (!config.cases.sets(later)) draw[later] = config.span(later).first;
    for (std::size_t row = 0; row < config.cases.rows(); ++row) {
      config.cases.apply(row, draw);
      if (draw[earlier] >= draw[later]) return false;
    }
    return true;
  }

  Offsets start_;
};

}  // namespace

std::unique_ptr<Component> goal(Offsets start) { return std::make_unique<Goals>(start); }

}  // namespace koopmc::plant
