// Holds the components of a loop, and calls those of a role in the order of units.cmake.
#pragma once

#include "kernels/plant/component.hpp"

namespace koopmc::kernels {

enum class Side { plant, flight };

// What the components so far take up, which is where the next one's share begins.
template <int Count, int Input, int Shape, int State, int Actuator, int Equipment>
struct Tail {
  static constexpr int kCount = Count;
  static constexpr int kInput = Input;  // without the equipment, whose Places are the job's
  static constexpr int kShape = Shape;
  static constexpr int kState = State;
  static constexpr int kActuator = Actuator;
  static constexpr int kEquipment = Equipment;
  static_assert(Count <= 64 && Shape <= decltype(Job<double>::plant)::kShapes &&
                    Equipment <= kMaxEquipment,
                "too many components");

  template <class Real, class Part, bool IsEquipment = Part::kFidelity == Fidelity::equipped>
  using With =
      Tail<Count + 1, Input + (IsEquipment ? 0 : kLength<typename Part::Inputs, Real>),
           Shape + kLength<typename Part::Shape, int>, State + Part::kStates,
           Actuator + int{std::is_base_of_v<role::Actuator, Part>}, Equipment + int{IsEquipment}>;

  KOOPMC_INLINE static int end_of_inputs([[maybe_unused]] const SimulationShape& shape) {
    if constexpr (Equipment > 0) {
      return shape.places[kMaxEquipment];
    } else {
      return Input;
    }
  }
};

template <class Real, Fidelity Level, Side Which, class At, class... Parts>
struct ComponentChain {
  using End = At;

  KOOPMC_INLINE ComponentChain(const Job<ScalarOf<Real>>&, Workspace<Real>&) {}
  template <class Role, class Visit>
  KOOPMC_INLINE void each(const Job<ScalarOf<Real>>&, const Scenario<Real>&, Visit) const {}
};

template <class Real, Fidelity Level, Side Which, class At, class First, class... Others>
struct ComponentChain<Real, Level, Which, At, First, Others...> {
  using Scalar = ScalarOf<Real>;
  using Rest =
      ComponentChain<Real, Level, Which, typename At::template With<Real, First>, Others...>;
  using End = typename Rest::End;
  using Part =
      std::conditional_t<(First::kFidelity > Level), Component<Real>,
                         std::conditional_t<Which == Side::plant, First, typename First::Flight>>;

  KOOPMC_INLINE ComponentChain(const Job<Scalar>& job, Workspace<Real>& workspace)
      : first(make(job, workspace)), rest(job, workspace) {}

  // Calls visit(component, its inputs, its Tail).
  template <class Role, class Visit>
  KOOPMC_INLINE void each(const Job<Scalar>& job, const Scenario<Real>& scenario,
                          Visit visit) const {
    if constexpr (std::is_base_of_v<Role, Part>) {
      if (is_fitted(job)) {
        const Real* inputs =
            reinterpret_cast<const Real*>(&scenario) + (First::kFidelity == Fidelity::equipped
                                                            ? job.simulation.places[At::kEquipment]
                                                            : At::kInput);
        visit(first, *reinterpret_cast<const typename First::Inputs*>(inputs), At{});
      }
    }
    rest.template each<Role>(job, scenario, visit);
  }

  Part first;
  Rest rest;

 private:
  KOOPMC_INLINE static bool is_fitted(const Job<Scalar>& job) {
    return (job.simulation.fitted >> At::kCount & 1) != 0;
  }

  KOOPMC_INLINE static Part make([[maybe_unused]] const Job<Scalar>& job,
                                 [[maybe_unused]] Workspace<Real>& workspace) {
    if constexpr (std::is_empty_v<Part>) {
      return {};
    } else {
      const Workspace<Real> before = workspace;
      const Part part(job, ParameterView<Scalar>{job.plant.shapes + At::kShape, nullptr},
                      workspace);
      // The little that a basic one takes is not worth an offset that is unknown to the compiler.
      if (First::kFidelity > Fidelity::basic && !is_fitted(job)) workspace = before;
      return part;
    }
  }
};

template <class Real, Fidelity Level, Side Which, class... Parts>
using ChainOf =
    ComponentChain<Real, Level, Which, Tail<0, kFields<Scenario>, 0, 0, 0, 0>, Parts...>;

}  // namespace koopmc::kernels
