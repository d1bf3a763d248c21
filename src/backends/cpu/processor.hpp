// What the CPU offers.
#pragma once

#include <string>

#include "src/backends/backend.hpp"

namespace koopmc {

// Those that were built and that this CPU has, from the widest.
std::vector<std::string> usable_instruction_sets();
// The best of them. `wanted`, or else the environment variable
// KOOPMC_ISA, may name a lesser one.
Isa choose_isa(std::string wanted = {});
std::string isa_name(Isa isa);
std::string processor_name();
// options.threads, or this process's share of the cores that affinity and quota allow.
int thread_count(const BackendOptions& options);

// Subnormal numbers, which decaying states reach, are a hundred times slower than zeros.
class FlushSubnormals {
 public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
#ifdef __x86_64__
  unsigned saved_ = 0;
#endif
};

}  // namespace koopmc
