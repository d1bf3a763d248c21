// Findings as paragraphs and tables.
#pragma once

#include "src/cli/page.hpp"
#include "src/support/json.hpp"

namespace koopmc::cli {

std::string text_of(const Json& value);
std::string short_number(const Json& value);
std::string interval_text(const Json& estimate);
std::string with_interval(const Json& estimate);
// All that `bench` timed on one back end, each with its `sweep` and the `value` that it had there.
Json timings_of(const Json& backend);

void print_verdicts(const Page& page, const Json& findings);
void print_headline(const Json& findings);
void print_summary(const Page& page, const Json& findings);
void print_comparison(const Page& page, const Json& findings);
void print_search(const Json& found);
void print_indices(const std::string& name, const Json& found);
// As YAML that reads back.
void print_config(const Json& resolved);

}  // namespace koopmc::cli
