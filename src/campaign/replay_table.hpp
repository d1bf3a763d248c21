// A run's trace as the table of a replay, in memory that need not grow with the steps.
#pragma once

#include "kernels/outcome.hpp"
#include "koopmc/campaign.hpp"
#include "src/model/config.hpp"

namespace koopmc {

class ReplayTable {
 public:
  // The configuration has the one controller.
  ReplayTable(const Config& config, const ReplayOptions& wanted);

  // The next steps, as [step][field].
  void add(const std::vector<double>& trace);
  bool ends_early() const { return steps_ < config_.simulation.steps; }
  bool is_full() const { return next_ == steps_; }
  Table take() { return std::move(table_); }

 private:
  struct Step {
    int index;
    kernels::TraceRow<double> row;
    std::vector<double> tail;  // the traced functions' states, and the logs
  };
  static constexpr int kPeaks = 3;

  void add_state_columns(const graph::Routine* routine);
  void see(const Step& step);
  void append(const Step& step);

  const Config& config_;
  const ReplayOptions& wanted_;
  int steps_;        // that are shown
  int stretch_ = 1;  // in steps
  std::size_t wheels_;
  std::vector<std::size_t> mission_places_;  // of the columns, in the Housekeeping
  std::size_t tail_width_ = 0;
  int next_ = 0;
  std::array<Step, 1 + kPeaks> kept_ = {};  // of this stretch
  Table table_;
};

}  // namespace koopmc
