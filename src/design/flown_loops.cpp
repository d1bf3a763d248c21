#include "src/design/flown_loops.hpp"

#include <future>

#include "src/backends/cpu/linearisation.hpp"

namespace koopmc {
namespace {

// Only the cpu back end in f64 hands the states over, so the others' runs are flown again on it.
std::vector<double> end_states_of(Task task, const Batch& batch, const StopToken& stop) {
  std::vector<double> states;
  task.appraise = [&](const Task&, const Batch&, BatchResult& flown, const StopToken&) {
    states = std::move(flown.end_states);
  };
  make_cpu_backend({})->make_worker(0)->run(task, batch, Extras::none, stop);
  return states;
}

}  // namespace

std::string why_no_linear_loop(const Config& config, const ControllerSettings& controller) {
  if (!controller.unit->commands) return "it commands nothing";
  if (controller.unit->takes_a_law) return "a batched Python law keeps its state out of sight";
  if (controller.unit->is_flight_code) return "flight code keeps its state out of sight";
  if (config.steered() == "thrusters") return "thrusters are either on or off";
  if (config.steered() == "magnetorquers")
    return "magnetorquers alone steer only as the field turns";
  return {};
}

// A GPU's worker leaves the cores idle.
FlownLoops::FlownLoops(const Config& config, const Backend& backend)
    : registry_(config.registry),
      components_(config.components),
      simulation_(config.simulation),
      step_(config.step),
      threads_(backend.name() == "cuda" ? std::max(1, thread_count({}) / backend.worker_count())
                                        : 1) {}

Stillness FlownLoops::stilled(RunInputs run) const {
  run.places = simulation_.places;
  run.body().initial.rate = {};
  Stillness still = {std::move(run), simulation_, step_};
  for (auto one = components_.rbegin(); one != components_.rend(); ++one) (*one)->still(still);
  return still;
}

void FlownLoops::analyse_part(const Task& task, const Batch& batch, const BatchResult& result,
                              std::span<const std::size_t> positions, const StopToken& stop,
                              const Visitor& visit) const {
  Linearisation linearisation(task);
  const bool flies_again = result.end_states.empty() && linearisation.needs_the_end();
  Batch again;
  for (std::size_t i = 0; flies_again && i < positions.size(); ++i)
    again.add(batch.runs[positions[i]], batch.at(positions[i]));
  const std::vector<double> own = flies_again ? end_states_of(task, again, stop) : Point();
  const std::vector<double>& ends = flies_again ? own : result.end_states;
  const std::size_t width = ends.size() / (flies_again ? again : batch).runs.size();
  for (std::size_t i = 0; i < positions.size(); ++i) {
    stop.throw_if_requested();
    const Stillness still = stilled(batch.at(positions[i]));
    const std::optional<LinearLoop> loop =
        linearisation.of(task.in_units(still.run).values, still.period,
                         ends.data() + (flies_again ? i : positions[i]) * width);
    if (loop) visit(positions[i], analyse(*loop, step_));
  }
}

void FlownLoops::analyse_each(const Task& task, const Batch& batch, const BatchResult& result,
                              const StopToken& stop, const Visitor& visit) const {
  constexpr std::size_t kLargestPart = 256;  // which bounds the memory for their states
  const int detumbling = registry_->outputs.at(registry_->column_of("detumble_time"));
  std::vector<std::size_t> positions;
  for (std::size_t i = 0; i < batch.runs.size(); ++i) {
    const double* output = &result.outputs.at(i * registry_->output_count);
    if (output[0] == 0 && output[detumbling] < simulation_.steps) positions.push_back(i);
  }
  const std::size_t part = std::min(positions.size() / threads_ + 1, kLargestPart);
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t first = 0; (first = next.fetch_add(part)) < positions.size();) {
      analyse_part(task, batch, result,
                   std::span(positions).subspan(first, std::min(part, positions.size() - first)),
                   stop, visit);
    }
  };
  std::vector<std::future<void>> helpers;
  for (int i = 1; i < threads_; ++i) helpers.push_back(std::async(std::launch::async, work));
  work();
  for (std::future<void>& helper : helpers) helper.get();
}

void FlownLoops::operator()(const Task& task, const Batch& batch, BatchResult& result,
                            const StopToken& stop) const {
  constexpr std::size_t kWidth = std::tuple_size_v<MarginValues>;
  result.margins.assign(batch.runs.size() * kWidth, NAN);
  analyse_each(task, batch, result, stop, [&](std::size_t position, const LoopAnalysis& found) {
    put(found.margins, &result.margins[position * kWidth]);
  });
}

}  // namespace koopmc
