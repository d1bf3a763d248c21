// Prints, as JSON, this core's peak speed in f64 and the arithmetic of one step of each stage.
// The stages run on a Real that counts; a fused multiply-add is two operations on both sides.
#include <algorithm>
#include <array>

#include "kernels/core/pack.hpp"
#include "kernels/program_list.hpp"
#include "kernels/qp_stages.hpp"
#include "koopmc/campaign.hpp"
#include "src/load/load.hpp"
#include "src/studies/stage_cases.hpp"
#include "src/support/errors.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc::kernels {
namespace {

std::uint64_t operations = 0;

struct Counted {
  Counted() = default;
  Counted(double given) : value(given) {}            // NOLINT(google-explicit-constructor)
  auto operator<=>(const Counted&) const = default;  // NOLINT(modernize-use-nullptr)

  static Counted result(double value) {
    ++operations;
    return value;
  }
  friend Counted operator+(Counted a, Counted b) { return result(a.value + b.value); }
  friend Counted operator-(Counted a, Counted b) { return result(a.value - b.value); }
  friend Counted operator*(Counted a, Counted b) { return result(a.value * b.value); }
  friend Counted operator/(Counted a, Counted b) { return result(a.value / b.value); }
  friend Counted sqrt(Counted a) { return result(std::sqrt(a.value)); }
  friend Counted log(Counted a) { return result(std::log(a.value)); }
  Counted& operator+=(Counted b) { return *this = *this + b; }
  Counted& operator-=(Counted b) { return *this = *this - b; }

  friend Counted operator-(Counted a) { return -a.value; }
  friend Counted select(bool mask, Counted a, Counted b) { return mask ? a : b; }
  friend Counted min(Counted a, Counted b) { return a < b ? a : b; }
  friend Counted max(Counted a, Counted b) { return a > b ? a : b; }
  friend Counted abs(Counted a) { return std::abs(a.value); }
  friend Counted nearest_integer(Counted a) { return std::rint(a.value); }

  double value;
};

}  // namespace

template <>
struct RealTraits<Counted> : RealTraits<double> {};

namespace {

template <template <class> class Program>
std::uint64_t operations_of_a_step(const StageCase& stage) {
  Jobs<double> job = {stage.task.job, {}};
  job.table = stage.task.table.data();
  job.last_step = job.simulation.steps;
  const BufferSizes sizes = buffer_sizes<Program<Counted>, Counted>(job);
  const std::vector<Counted> input(stage.batch.inputs.begin(), stage.batch.inputs.end());
  std::vector<Counted> output(sizes.output);
  std::vector<Counted> state(sizes.state);
  std::vector<Counted> scratch(sizes.scratch);
  Workspace<Counted> workspace(state.data(), scratch.data());
  operations = 0;
  Program<Counted>(job, workspace)
      .run(SerialTeam<>{},
           {stage.batch.runs.data(), input.data(), output.data(), nullptr, nullptr});
  return operations / job.simulation.steps;
}

// Twelve independent chains of multiply-adds fill both pipelines of current cores.
double peak_gflops() {
  constexpr int rounds = 1'000'000;
  const volatile double unknown = 0.5;
  const Pack<double> half(unknown);
  double best = 0;
  for (int attempt = 0; attempt < 200; ++attempt) {
    auto chains = make_vec<12>([&](int i) { return half * Pack<double>(i); });
    const Stopwatch watch;
    for (int round = 0; round < rounds; ++round) {
      KOOPMC_UNROLL
      for (auto& chain : chains.at) chain = chain * half + half;
    }
    const volatile double kept = lane_sum(dot(chains, chains));
    if (kept > 0) best = std::max(best, 2e-9 * 12 * Pack<double>::lanes * rounds / watch.seconds());
  }
  return best;
}

}  // namespace
}  // namespace koopmc::kernels

int main() {
  using namespace koopmc;
  using namespace koopmc::kernels;
  const std::array counters = {operations_of_a_step<PlantStage>, operations_of_a_step<SensorStage>,
                               operations_of_a_step<LiftingStage>,
                               operations_of_a_step<AdaptationStage>,
                               operations_of_a_step<PlanningStage>};
  const Config config = parse_config(Campaign::starter(), "the starter campaign");
  const std::vector<StageCase> stages = stage_cases(config, 1, 2000, true);
  Json found = {{"peak_gflops", peak_gflops()}};
  for (std::size_t i = 0; i < counters.size(); ++i)
    found["operations"][stages[i].name] = counters.at(i)(stages[i]);
  fmt::print("{}\n", to_text(found, 1));
}
