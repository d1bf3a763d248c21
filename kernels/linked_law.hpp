// On the CPU a loop reaches its control law through one virtual call a step. So the plant is
// compiled once, and a law is compiled without it.
#pragma once

#include <new>

#include "kernels/controllers/controller.hpp"

namespace koopmc::kernels {

template <class Real>
struct AnyLaw {
  virtual ~AnyLaw() = default;
  virtual void reset() const = 0;
  virtual Command<Real> step(const Observation<Real>& observation) const = 0;
  virtual void report(Real* columns) const = 0;
};

template <class Real, class Law>
class CompiledLaw final : public AnyLaw<Real> {
  using Team = SerialTeam<Real>;

 public:
  CompiledLaw(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace) : law_(job, workspace) {}

  // It lives in the scratch. Null if the workspace only counts.
  static const AnyLaw<Real>* make(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace) {
    static_assert(alignof(CompiledLaw) <= alignof(Real));
    if (void* place = workspace.scratch(kLength<CompiledLaw, Real>))
      return new (place) CompiledLaw(job, workspace);
    [[maybe_unused]] const Law counted(job, workspace);
    return nullptr;
  }

  void reset() const override { law_.reset(Team{}); }
  Command<Real> step(const Observation<Real>& observation) const override {
    return law_.step(Team{}, observation);
  }
  void report(Real* columns) const override { report_of(law_, Team{}, columns); }

 private:
  Law law_;
};

// The law that job.make_law, a CompiledLaw's `make`, names.
template <class Real>
class LinkedLaw {
  using Team = SerialTeam<Real>;
  using Maker = const AnyLaw<Real>* (*)(const Job<ScalarOf<Real>>&, Workspace<Real>&);

 public:
  LinkedLaw(const Job<ScalarOf<Real>>& job, Workspace<Real>& workspace)
      : state_(workspace.state(0)),
        size_(-workspace.state_size()),
        law_(reinterpret_cast<Maker>(job.make_law)(job, workspace)) {
    size_ += workspace.state_size();
    workspace.note(Kept::law, state_, size_);
    kept_ = workspace.scratch(job.simulation.detumbles ? size_ : 0);
  }
  LinkedLaw(const LinkedLaw&) = delete;
  LinkedLaw& operator=(const LinkedLaw&) = delete;
  ~LinkedLaw() {
    if (law_ != nullptr) law_->~AnyLaw();
  }

  void reset(Team) const { law_->reset(); }
  Command<Real> step(Team, const Observation<Real>& observation) const {
    return law_->step(observation);
  }
  void report(Team, Real* columns) const { law_->report(columns); }

  // These two let a step move only some of the lanes on.
  void keep() const { copy(Team{}, size_, state_, kept_); }
  void restore(MaskOf<Real> lanes) const {
    for (int i = 0; i < size_; ++i) state_[i] = select(lanes, kept_[i], state_[i]);
  }

 private:
  Real* state_;
  int size_;
  const AnyLaw<Real>* law_;
  Real* kept_ = nullptr;
};

}  // namespace koopmc::kernels
