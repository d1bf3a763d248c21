#include "src/backends/cpu/processor.hpp"

#include <sched.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <thread>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace koopmc {
namespace {

constexpr Isa kWidestFirst[] = {Isa::avx512, Isa::avx2, Isa::baseline};

bool is_usable(Isa isa) {
#ifdef __x86_64__
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512cd") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  if ((isa == Isa::avx2 && !avx2) || (isa == Isa::avx512 && !avx512)) return false;
#endif
  return stage_program(StageProgram::plant).cpu[static_cast<int>(isa)].f64(0).lanes > 0;
}

// A container's CPU quota, under either version of control groups.
double quota_in_cores() {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period)) {
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") >> quota;
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::ceil(quota / period) : HUGE_VAL;
}

}  // namespace

std::string isa_name(Isa isa) {
  if (isa != Isa::baseline) return isa == Isa::avx2 ? "avx2" : "avx512";
#ifdef __x86_64__
  return "sse2";
#else
  return "neon";
#endif
}

std::vector<std::string> usable_instruction_sets() {
  std::vector<std::string> names;
  for (const Isa isa : kWidestFirst) {
    if (is_usable(isa)) names.push_back(isa_name(isa));
  }
  return names;
}

Isa choose_isa(std::string wanted) {
  const char* from_environment = std::getenv("KOOPMC_ISA");
  if (wanted.empty() && from_environment != nullptr) wanted = lower_case(from_environment);
  for (const Isa isa : kWidestFirst) {
    if (is_usable(isa) && (wanted.empty() || wanted == isa_name(isa))) return isa;
  }
  const std::vector<std::string> usable = usable_instruction_sets();
  if (usable.empty()) {
    throw BackendUnavailable(
        "This build is for a newer processor than this machine's. Build it here, or with the "
        "preset `default`, which serves every processor.");
  }
  throw BackendUnavailable(
      fmt::format("The instruction set '{}' is not available here. Use one of: {}.", wanted,
                  fmt::join(usable, ", ")));
}

std::string processor_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name"))
      return std::string(trimmed(line.substr(line.find(':') + 1)));
  }
  return "unknown CPU";
}

int thread_count(const BackendOptions& options) {
  if (options.threads > 0) return options.threads;
  const int installed = static_cast<int>(std::thread::hardware_concurrency());
  cpu_set_t allowed;
  const int own =
      sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : installed;
  const int node = static_cast<int>(std::min<double>(installed, quota_in_cores()));
  const int share = (node + options.local_ranks - 1 - options.local_rank) / options.local_ranks;
  return std::max(1, std::min(own, share));
}

#ifdef __x86_64__
FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040); }
FlushSubnormals::~FlushSubnormals() { _mm_setcsr(saved_); }
#else
FlushSubnormals::FlushSubnormals() = default;  // ARM handles them at full speed
FlushSubnormals::~FlushSubnormals() = default;
#endif

}  // namespace koopmc
