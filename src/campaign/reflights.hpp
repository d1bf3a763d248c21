// The ways in which the audit flies a controller's runs again: in f64, and never on a GPU.
#pragma once

#include "src/campaign/state.hpp"

namespace koopmc {

struct Reflight {
  std::vector<RunRecord> records;
  std::vector<float> samples;  // as in BatchResult; empty from the reference
};

class Reflights {
 public:
  static constexpr int kLonger = 4;  // times the duration

  // A flight throws Interrupted once `deadline` is requested.
  Reflights(const Caller& caller, const Config& config, StopToken deadline);

  // Any thread may call these.
  Reflight as_given(std::size_t controller, const std::vector<Trial>& trials) const {
    return fly(config_, controller, trials);
  }
  Reflight finer(std::size_t controller, const std::vector<Trial>& trials) const {
    return fly(finer_ ? *finer_ : config_, controller, trials);
  }
  // With no samples if the limit on steps forbids it.
  Reflight longer(std::size_t controller, const std::vector<Trial>& trials) const {
    return longer_ ? fly(*longer_, controller, trials) : Reflight{};
  }

  int finer_substeps() const { return (finer_ ? *finer_ : config_).simulation.substeps; }
  int threads() const { return backend_->worker_count(); }

 private:
  Reflight fly(const Config& config, std::size_t controller,
               const std::vector<Trial>& trials) const;

  const Config& config_;
  std::optional<Config> finer_;
  std::optional<Config> longer_;
  std::unique_ptr<Backend> backend_;
  StopToken deadline_;
};

}  // namespace koopmc
