// A control law in f32 within a loop in f64, as on many flight computers. It sees the error from
// the goal, which keeps its digits however small it is.
#pragma once

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

template <class To, class From>
KOOPMC_INLINE To converted(const From& value) {
  if constexpr (kLanes<To> == 1) {
    return To(static_cast<ScalarOf<To>>(lane_of(value, 0)));
  } else {
    return To::template of_lanes<ScalarOf<From>>(&value);
  }
}

template <class To, class From, int N>
KOOPMC_INLINE Vec<To, N> converted(const Vec<From, N>& values) {
  return make_vec<N>([&](int i) { return converted<To>(values[i]); });
}

// Law works on Singles, which have as many lanes as a Real.
template <class Real, class Single, class Law>
class InSinglePrecision {
 public:
  static constexpr int kThreadBytes = kernels::kThreadBytes<Law>;

  KOOPMC_FN InSinglePrecision(const Job<double>& job, Workspace<Real>& workspace)
      : InSinglePrecision(static_cast<const Jobs<double>&>(job).single, workspace,
                          workspace.template rest_as<Single>()) {}

  template <class Team>
  KOOPMC_FN void reset(Team team) const {
    law_.reset(team);
  }

  template <class Team>
  KOOPMC_FN Command<Real> step(Team team, const Observation<Real>& seen) const {
    const auto state = [](const BodyState<Real>& body) KOOPMC_LAMBDA {
      return BodyState<Single>{converted<Single>(body.attitude), converted<Single>(body.rate)};
    };
    Ambience<Single> ambience = no_ambience<Single>();
    if (const Ambience<Real>* own = seen.ambience)
      ambience = {converted<Single>(own->field), converted<Single>(own->sun),
                  converted<Single>(own->sunlit)};
    const Command<Single> command = law_.step(
        team, Observation<Single>{
                  state(seen.measured),
                  converted<Single>(seen.torque_limit),
                  seen.step,
                  {converted<Single>(seen.allowed.least), converted<Single>(seen.allowed.most)},
                  mask(seen.new_goal),
                  state(seen.jump),
                  converted<Single>(seen.withheld),
                  mask(seen.fell_short),
                  converted<Single>(seen.wheel_momentum),
                  &ambience,
                  seen.lead});
    return {converted<Real>(command.torque),
            converted<Real>(command.mu),
            {converted<Real>(command.qp.status), converted<Real>(command.qp.iterations)},
            converted<Real>(command.terminal_set_missed)};
  }

  template <class Team>
  KOOPMC_FN void report(Team team, Real* columns) const {
    fill(team, columns_, reported_, Single(0));
    report_of(law_, team, reported_);
    team.for_each(columns_, [&](int i) { columns[i] = converted<Real>(reported_[i]); });
  }

  // On the CPU; see LinkedLaw.
  KOOPMC_INLINE void keep() const { law_.keep(); }
  KOOPMC_INLINE void restore(MaskOf<Real> lanes) const { law_.restore(mask(lanes)); }

 private:
  KOOPMC_INLINE static MaskOf<Single> mask(MaskOf<Real> set) {
    return converted<Single>(one_if<Real>(set)) > Single(0);
  }

  KOOPMC_FN InSinglePrecision(const Job<float>& job, Workspace<Real>& whole, Workspace<Single> own)
      : law_(job, own), columns_(reported_columns(job)), reported_(own.scratch(columns_)) {
    whole.take(own);
  }

  Law law_;
  int columns_;
  Single* reported_;
};

// Law, whose Real is LawReal, as a loop of Reals flies it.
template <class Real, class LawReal, class Law>
using FlownIn =
    std::conditional_t<std::is_same_v<Real, LawReal>, Law, InSinglePrecision<Real, LawReal, Law>>;

}  // namespace koopmc::kernels
