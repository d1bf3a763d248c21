// From the runs of a batch that has been flown to their linear loops.
#pragma once

#include "src/design/margins.hpp"
#include "src/model/config.hpp"

namespace koopmc {

// Why no run of that controller can have one; empty if they may.
std::string why_no_linear_loop(const Config& config, const ControllerSettings& controller);

class FlownLoops {
 public:
  using Visitor = std::function<void(std::size_t position, LoopAnalysis)>;

  FlownLoops(const Config& config, const Backend& backend);

  // Of each run that ended well and has a linear loop. Several threads may call the visitor.
  void analyse_each(const Task& task, const Batch& batch, const BatchResult& result,
                    const StopToken& stop, const Visitor& visit) const;
  // For Task::appraise.
  void operator()(const Task& task, const Batch& batch, BatchResult& result,
                  const StopToken& stop) const;

 private:
  Stillness stilled(RunInputs run) const;
  void analyse_part(const Task& task, const Batch& batch, const BatchResult& result,
                    std::span<const std::size_t> positions, const StopToken& stop,
                    const Visitor& visit) const;

  SharedRegistry registry_;
  std::vector<const Component*> components_;
  kernels::SimulationShape simulation_;
  double step_;
  int threads_;  // for one batch
};

}  // namespace koopmc
