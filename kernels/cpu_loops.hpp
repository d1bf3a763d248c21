// The CPU's programs around a linked law: the loop, and its parts for use from outside.
#pragma once

#include "kernels/mixed_precision.hpp"
#include "kernels/stepped_loop.hpp"

namespace koopmc::kernels {

// One step of the flight software, for another simulator's plant. Its input is an equipped loop's,
// with the measurement in place of the initial state. Its output is a LawOutput.
template <class Real, class Units>
struct FlightAlone {
  FlightAlone(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : step(job.first_step), flight(job, workspace) {}

  int input_size() const { return flight.input_size(); }
  int output_size() const { return kFields<LawOutput>; }
  int samples_size() const { return 0; }

  void run(SerialTeam<Real> team, const RunBuffers<Real>& buffers) const {
    const Scenario<Real>& scenario = buffers.scenario();
    if (step == 0) flight.law().reset(team);
    flight.guide(team, scenario, step);
    const Command<Real> command =
        flight.control(team, flight.estimate(team, scenario, step, {scenario.initial}));
    *reinterpret_cast<LawOutput<Real>*>(buffers.output) = {
        flight.allocate(team, scenario, step, command.torque).torque, command.qp.status};
  }

  int step;
  FlightSoftware<Real, LinkedLaw<Real>, Fidelity::equipped, Units> flight;
};

// One step of the law, from a LawInput to a LawOutput. With it the reference flies a user's law.
template <class Real>
struct LawAlone {
  LawAlone(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : step(job.first_step), law(job, workspace) {}

  int input_size() const { return kFields<LawInput>; }
  int output_size() const { return kFields<LawOutput>; }
  int samples_size() const { return 0; }

  void run(SerialTeam<Real> team, const RunBuffers<Real>& buffers) const {
    const auto& in = *reinterpret_cast<const LawInput<Real>*>(buffers.input);
    auto& out = *reinterpret_cast<LawOutput<Real>*>(buffers.output);
    if (step == 0) law.reset(team);
    const Command<Real> command =
        law.step(team, {in.measured, in.torque_limit, step, in.allowed, in.new_goal > Real(0),
                        in.jump, in.withheld, largest_magnitude(in.withheld) > Real(0),
                        in.wheel_momentum, &in.ambience, static_cast<int>(lane_of(in.lead, 0))});
    out = {command.torque, command.qp.status};
    law.report(team, out.reported.at);
  }

  int step;
  LinkedLaw<Real> law;
};

// In the order of CpuProgram. In mixed precision only the first three are used.
template <class Real, class LawReal, class Units>
struct CpuLoops {
  template <Fidelity Level>
  using Loop = ClosedLoop<Real, FlownIn<Real, LawReal, LinkedLaw<LawReal>>, Level, Units>;
  template <class... More>
  using With = ProgramList<Loop<Fidelity::basic>, Loop<Fidelity::nonideal>,
                           Loop<Fidelity::equipped>, More...>;

  using List = std::conditional_t<
      std::is_same_v<Real, LawReal>,
      With<SteppedLoop<Real, Fidelity::basic, Units>, SteppedLoop<Real, Fidelity::nonideal, Units>,
           SteppedLoop<Real, Fidelity::equipped, Units>, FlightAlone<Real, Units>, LawAlone<Real>>,
      With<>>;
};

}  // namespace koopmc::kernels
