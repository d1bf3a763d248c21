// Findings as one table each, with every digit, for --format csv.
#pragma once

#include "src/support/json.hpp"

namespace koopmc::cli {

void print_summary_csv(const Json& findings);
void print_comparison_csv(const Json& findings);
void print_bench_csv(const Json& findings);

}  // namespace koopmc::cli
