#include "src/cli/printing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <set>

#include "src/registry/registry.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

using TextTable = std::vector<std::vector<std::string>>;

std::string text_of(const Json& value) {
  return value.is_string() ? value.get<std::string>() : to_text(value);
}

void print_causes(const Json& controller) {
  for (const Json& cause : controller.at("causes")) {
    fmt::print("{}: {} failed; likely cause, {}: {}\n", text_of(controller.at("name")),
               text_of(cause.at("runs")), text_of(cause.at("key")), text_of(cause.at("message")));
  }
}

void print_warnings(const Json& findings) {
  for (const Json& one : findings.at("warnings"))
    fmt::print("Warning: {}\n", text_of(one.at("message")));
}

void print_notes(const Json& findings) {
  for (const Json& note : findings.at("notes")) fmt::print("Note: {}\n", text_of(note));
}

void print_title(const Json& findings) {
  const Json& campaign = findings.at("campaign");
  const std::string set = campaign.at("instruction_set");
  fmt::print("{}: {} runs for each controller, {} {}{}, {:.3g} s\n",
             text_of(campaign.at("config").at("name")), text_of(findings.at("runs")),
             text_of(campaign.at("backend")), text_of(campaign.at("precision")),
             set.empty() ? "" : " " + set, campaign.at("seconds").get<double>());
  print_notes(findings);
}

// All, or of a sweep the best few.
Json shown_controllers(const Json& findings) {
  if (!findings.contains("ranking")) return findings.at("controllers");
  Json shown = Json::array();
  for (const std::size_t c : findings.at("ranking").at("shown"))
    shown.push_back(findings.at("controllers").at(c));
  return shown;
}

void print_verdicts(const Json& findings) {
  const Json& verdicts = findings.at("requirements");
  if (verdicts.empty()) return;
  std::set<std::string> shown;
  for (const Json& controller : shown_controllers(findings)) shown.insert(controller.at("name"));
  TextTable table = {{"controller", "requirement", "probability", "confidence", "violations",
                      "success ≥", "verdict", "runs needed"}};
  for (const Json& one : verdicts) {
    if (findings.contains("ranking") && !shown.contains(one.at("controller"))) continue;
    table.push_back({one.at("controller"), one.at("requirement"), text_of(one.at("probability")),
                     text_of(one.at("confidence")), text_of(one.at("failures")),
                     fmt::format("{:.6f}", one.at("success").at("low").get<double>()),
                     one.at("verdict"), text_of(one.at("runs_needed"))});
  }
  fmt::print("\n{}", aligned_table(table));
  if (table.size() > verdicts.size()) return;
  fmt::print("Over all variants, {} of {} verdicts are `demonstrated`.\n",
             std::count_if(verdicts.begin(), verdicts.end(),
                           [](const Json& one) { return one.at("verdict") == "demonstrated"; }),
             verdicts.size());
}

void print_ranking(const Json& findings) {
  constexpr std::size_t kBest = 10;
  if (!findings.contains("ranking")) return;
  const Json& ranking = findings.at("ranking");
  const std::vector<std::string> constraints = ranking.at("subject_to");
  const std::vector<std::size_t> shown = ranking.at("shown");
  const Json& order = ranking.at("order");
  fmt::print("\n{} controllers, ranked by {}{}{}. The other columns are medians.\n", order.size(),
             text_of(ranking.at("by")), constraints.empty() ? "" : ", subject to ",
             fmt::join(constraints, " and "));
  TextTable table = {
      {"rank", "controller", "[95% interval]", "effort", "settling", "unsettled", ""}};
  for (std::size_t place = 0; place < order.size(); ++place) {
    const std::size_t c = order[place];
    if (place >= kBest && place + 1 < order.size() && std::ranges::count(shown, c) == 0) continue;
    const Json& own = findings.at("controllers").at(c);
    const auto median = [&](int m) {
      return short_number(
          own.at("metrics").at(metric_columns()[m].name).at("quantiles").at("0.5").at("value"));
    };
    table.push_back({text_of(own.at("rank")), own.at("name"), with_interval(own.at("objective")),
                     median(kControlEffort), median(kSettlingTime), text_of(own.at("unsettled")),
                     own.at("meets_constraints") ? "" : "breaks a constraint"});
  }
  table[0][2] = "value " + table[0][2];
  fmt::print("{}", aligned_table(table));
  if (table.size() <= order.size()) fmt::print("`summary --json` and `export` have them all.\n");
}

void print_controller(const Json& controller) {
  std::vector<std::string> statuses;
  for (const auto& [status, count] : controller.at("statuses").items()) {
    if (count != 0) statuses.push_back(fmt::format("{} {}", text_of(count), status));
  }
  fmt::print("\n{}: {}; {} did not settle\n", text_of(controller.at("name")),
             fmt::join(statuses, ", "), text_of(controller.at("unsettled")));
  print_causes(controller);
  TextTable table = {{"metric", "mean", "median [95% interval]", "95th percentile [95% interval]",
                      "max", "follows most"}};
  TextTable worst;
  for (const auto& [name, metric] : controller.at("metrics").items()) {
    std::string driver;
    if (const Json& drivers = metric.at("drivers"); !drivers.empty()) {
      const std::string input = drivers[0];
      driver = fmt::format("{} (ρ = {:+.2f})", input,
                           metric.at("rank_correlations").at(input).get<double>());
    }
    table.push_back({name, short_number(metric.at("mean").at("value")),
                     with_interval(metric.at("quantiles").at("0.5")),
                     with_interval(metric.at("quantiles").at("0.95")),
                     short_number(metric.at("max")), driver});
    if (worst.size() < kHeadlineMetrics)
      worst.push_back({"worst " + name + ":", metric.at("worst").at(0).at("replay")});
  }
  fmt::print("{}{}", aligned_table(table), aligned_table(worst));
}

void print_entries(const Json& map, const std::string& first_indent, const std::string& indent) {
  const std::string* lead = &first_indent;
  for (const auto& [key, value] : map.items()) {
    const bool list_of_maps = value.is_array() && !value.empty() && value[0].is_object();
    if (!indent.empty() || !(value.is_object() || list_of_maps)) {
      fmt::print("{}{}: {}\n", *std::exchange(lead, &indent), key, to_text(value));
      continue;
    }
    fmt::print("{}:\n", key);
    if (!list_of_maps) print_entries(value, "  ", "  ");
    for (std::size_t i = 0; list_of_maps && i < value.size(); ++i)
      print_entries(value[i], "  - ", "    ");
  }
}

}  // namespace

std::string short_number(const Json& value) {
  const double number = value.get<double>();
  return std::isnan(number)
             ? "-"
             : fmt::format(
                   fmt::runtime(std::abs(number) >= 1e3 && std::abs(number) < 1e6 ? "{:.0f}"
                                                                                  : "{:.3g}"),
                   number);
}

std::string interval_text(const Json& estimate) {
  return fmt::format("[{}, {}]", short_number(estimate.at("low")),
                     short_number(estimate.at("high")));
}

std::string with_interval(const Json& estimate) {
  return short_number(estimate.at("value")) + " " + interval_text(estimate);
}

void print_headline(const Json& findings) {
  print_title(findings);
  std::vector<std::string> keys;  // the warnings themselves came before the runs
  for (const Json& one : findings.at("warnings")) {
    if (std::ranges::count(keys, text_of(one.at("key"))) == 0) keys.push_back(one.at("key"));
  }
  if (!keys.empty())
    fmt::print("Warning: these results may mislead. `koopmc summary` says why: {}\n",
               fmt::join(keys, ", "));
  TextTable table = {{"controller", "failed", "unsettled"}};
  for (int m = 0; m < kHeadlineMetrics; ++m) table[0].emplace_back(metric_columns()[m].name);
  print_ranking(findings);
  const Json shown = shown_controllers(findings);
  for (const Json& controller : shown) {
    table.push_back({controller.at("name"), text_of(controller.at("failed")),
                     text_of(controller.at("unsettled"))});
    for (const auto& [name, metric] : controller.at("metrics").items()) {
      if (table.back().size() == table[0].size()) table[0].push_back(name);
      const Json& quantiles = metric.at("quantiles");
      table.back().push_back(fmt::format("{} ({})", short_number(quantiles.at("0.5").at("value")),
                                         short_number(quantiles.at("0.95").at("value"))));
    }
  }
  fmt::print("\nMedian (95th percentile); a failed or unsettled run counts as inf.\n{}",
             aligned_table(table));
  for (const Json& controller : shown) print_causes(controller);
  print_verdicts(findings);
}

void print_summary(const Json& findings) {
  print_title(findings);
  print_warnings(findings);
  fmt::print(
      "A failed run counts as inf, and so does the settling time of a run that did not settle.\n");
  print_ranking(findings);
  for (const Json& controller : shown_controllers(findings)) print_controller(controller);
  print_verdicts(findings);
}

void print_comparison(const Json& findings) {
  print_warnings(findings);
  print_notes(findings);
  for (const Json& pair : findings.at("comparisons")) {
    fmt::print("\n{} against {}, on {} common runs\n", text_of(pair.at("controller")),
               text_of(pair.at("baseline")), text_of(pair.at("runs")));
    TextTable table = {{"metric", "median difference [95%]", "median ratio [95%]", "won", "tied",
                        "lost", "sign test p (Holm)"}};
    for (const auto& [name, metric] : pair.at("metrics").items()) {
      table.push_back({name, with_interval(metric.at("difference")),
                       with_interval(metric.at("ratio")), text_of(metric.at("won")),
                       text_of(metric.at("tied")), text_of(metric.at("lost")),
                       short_number(metric.at("p_adjusted"))});
    }
    fmt::print("{}", aligned_table(table));
    for (const char* kind : {"failures", "unsettled"}) {
      const Json& counts = pair.at(kind);
      fmt::print("{}: {} only here, {} only in the baseline, {} in both; McNemar p (Holm) {}\n",
                 kind, text_of(counts.at("only_controller")), text_of(counts.at("only_baseline")),
                 text_of(counts.at("both")), short_number(counts.at("p_adjusted")));
    }
    fmt::print("\n");
    for (const Json& metric : pair.at("metrics"))
      fmt::print("{}\n", text_of(metric.at("sentence")));
  }
}

void print_search(const Json& found) {
  const Json& probability = found.at("probability");
  const double low = probability.at("low");
  const double high = probability.at("high");
  int digits = 3;  // or as many as tell the ends apart
  while (digits < 17 && fmt::format("{:.{}g}", low, digits) == fmt::format("{:.{}g}", high, digits))
    ++digits;
  fmt::print(
      "{0} violates {1} with probability {2:.{6}g} (95% interval {3:.{6}g} to {4:.{6}g}), from {5} "
      "runs.\n",
      found.at("controller").get<std::string>(), found.at("requirement").get<std::string>(),
      probability.at("value").get<double>(), low, high, to_text(found.at("runs")), digits);
  if (found.at("repetitions_without_failure") != 0) {
    fmt::print("{} repetitions met no failure, so the upper end is only a rough bound.\n",
               to_text(found.at("repetitions_without_failure")));
  }
  std::vector<std::vector<std::string>> table = {{"worst value", "replay"}};
  for (const Json& one : found.at("worst"))
    table.push_back({fmt::format("{:.6g}", one.at("value").get<double>()), one.at("replay")});
  fmt::print("\n{}", aligned_table(table));
}

void print_indices(const std::string& name, const Json& found) {
  fmt::print("{}: {} runs\n", name, to_text(found.at("runs")));
  if (found.at("failed") != 0)
    fmt::print("{} runs failed, which leaves indices undefined.\n", to_text(found.at("failed")));
  std::vector<std::vector<std::string>> table = {
      {"metric", "input", "first order", "95% interval", "total", "95% interval"}};
  for (int m = 0; m < kHeadlineMetrics; ++m) {
    const std::string& metric = metric_columns()[m].name;
    for (const auto& [input, index] : found.at("metrics").at(metric).items()) {
      table.push_back({metric, input, short_number(index.at("first_order").at("value")),
                       interval_text(index.at("first_order")),
                       short_number(index.at("total").at("value")),
                       interval_text(index.at("total"))});
    }
  }
  fmt::print("{}\n", aligned_table(table));
}

void print_config(const Json& resolved) { print_entries(resolved, "", ""); }

}  // namespace koopmc::cli
