#include "src/cli/printing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <set>

#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

void print_causes(const Page& page, const Json& controller) {
  for (const Json& cause : controller.at("causes")) {
    page.line(fmt::format("{}: {} failed; likely cause, {}: {}", text_of(controller.at("name")),
                          text_of(cause.at("runs")), text_of(cause.at("key")),
                          text_of(cause.at("message"))));
    if (cause.contains("debug")) page.command("Debug one:", cause.at("debug"));
  }
}

void print_warnings(const Page& page, const Json& findings) {
  for (const Json& one : findings.at("warnings"))
    page.line("Warning: " + text_of(one.at("message")));
}

void print_notes(const Page& page, const Json& findings) {
  for (const Json& note : findings.at("notes")) page.line("Note: " + text_of(note));
}

void print_title(const Page& page, const Json& findings) {
  const Json& campaign = findings.at("campaign");
  const std::string set = campaign.at("instruction_set");
  page.line(fmt::format("{}: {} runs for each controller, {} {}{}, {:.3g} s",
                        text_of(campaign.at("config").at("name")), text_of(findings.at("runs")),
                        text_of(campaign.at("backend")), text_of(campaign.at("precision")),
                        set.empty() ? "" : " " + set, campaign.at("seconds").get<double>()));
  print_notes(page, findings);
}

// All, or of a sweep the best few.
Json shown_controllers(const Json& findings) {
  if (!findings.contains("ranking")) return findings.at("controllers");
  Json shown = Json::array();
  for (const std::size_t c : findings.at("ranking").at("shown"))
    shown.push_back(findings.at("controllers").at(c));
  return shown;
}

void print_ranking(const Page& page, const Json& findings) {
  constexpr std::size_t kBest = 10;
  if (!findings.contains("ranking")) return;
  const Json& ranking = findings.at("ranking");
  const std::vector<std::string> constraints = ranking.at("subject_to");
  const std::vector<std::size_t> shown = ranking.at("shown");
  const Json& order = ranking.at("order");
  TextTable table = {
      {"rank", "controller", "value [95% interval]", "effort", "settling", "unsettled", ""}};
  for (std::size_t place = 0; place < order.size(); ++place) {
    const std::size_t c = order[place];
    if (place >= kBest && place + 1 < order.size() && std::ranges::count(shown, c) == 0) continue;
    const Json& own = findings.at("controllers").at(c);
    const auto median = [&](int m) {
      return short_number(
          own.at("metrics").at(kHeadlineNames.at(m)).at("quantiles").at("0.5").at("value"));
    };
    table.push_back({text_of(own.at("rank")), own.at("name"), with_interval(own.at("objective")),
                     median(kControlEffort), median(kSettlingTime), text_of(own.at("unsettled")),
                     own.at("meets_constraints") ? "" : "breaks a constraint"});
  }
  page.table(
      fmt::format("{} controllers, ranked by {}{}{}. Effort and settling are medians.",
                  order.size(), text_of(ranking.at("by")),
                  constraints.empty() ? "" : ", subject to ", fmt::join(constraints, " and ")),
      table);
  if (table.size() <= order.size()) page.line("`summary --json` and `export` have them all.");
}

void print_margins(const Page& page, const Json& controllers) {
  if (controllers.empty() || !controllers[0].contains("margins")) return;
  TextTable table = {{"controller", "unstable", "no linear loop", "gain (dB)", "phase (deg)",
                      "delay (s)", "growth (1/s)"}};
  for (const Json& controller : controllers) {
    const Json& margins = controller.at("margins");
    table.push_back({controller.at("name"), text_of(margins.at("unstable")),
                     text_of(margins.at("without_a_loop"))});
    for (const Json& worst : margins.value("worst", Json::object()))
      table.back().push_back(
          fmt::format("{} (run {})", short_number(worst.at("value")), text_of(worst.at("run"))));
    table.back().resize(table[0].size(), "-");
  }
  page.table("The worst stability margins", table);
}

void print_controller(const Page& page, const Json& controller) {
  std::vector<std::string> statuses;
  for (const auto& [status, count] : controller.at("statuses").items()) {
    if (count != 0) statuses.push_back(fmt::format("{} {}", text_of(count), status));
  }
  const Json& metrics = controller.at("metrics");
  TextTable table = {{"metric", "mean", "median [95% interval]", "95th percentile [95%]", "max"}};
  const bool lacks_margins = controller.value(Json::json_pointer("/margins/runs"), 1) == 0;
  for (const auto& [name, metric] : metrics.items()) {
    if (lacks_margins && name == "gain_margin_db") break;  // they are the last
    table.push_back({name, short_number(metric.at("mean").at("value")),
                     with_interval(metric.at("quantiles").at("0.5")),
                     with_interval(metric.at("quantiles").at("0.95")),
                     short_number(metric.at("max"))});
  }
  page.table(fmt::format("{}: {}; {} did not settle", text_of(controller.at("name")),
                         fmt::join(statuses, ", "), text_of(controller.at("unsettled"))),
             table);
  print_causes(page, controller);
  for (const Json& one : controller.at("violations")) {
    const Json& requirement = one.at("requirement");
    page.line(fmt::format(
        "{} runs {}. {}", text_of(one.at("failures")),
        requirement.is_null() ? "fail or do not settle" : "violate " + text_of(requirement),
        text_of(one.at("sentence"))));
  }
  for (int m = 0; m < kHeadlineMetrics; ++m) {
    const std::string name = kHeadlineNames.at(m);
    const Json& metric = metrics.at(name);
    if (const Json& drivers = metric.at("drivers"); !drivers.empty()) {
      const std::string input = drivers[0];
      page.line(fmt::format("{} follows {} (ρ = {:+.2f}) most.", name, input,
                            metric.at("rank_correlations").at(input).get<double>()));
    }
  }
  for (int m = 0; m < kHeadlineMetrics; ++m) {
    const std::string name = kHeadlineNames.at(m);
    page.command("worst " + name + ":", metrics.at(name).at("worst").at(0).at("replay"));
  }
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

std::string text_of(const Json& value) {
  return value.is_string() ? value.get<std::string>() : to_text(value);
}

std::string short_number(const Json& value) {
  const double number = value.get<double>();
  if (std::isnan(number)) return "-";
  if (std::abs(number) >= 1e3 && std::abs(number) < 1e6) return fmt::format("{:.0f}", number);
  const bool is_small = number != 0 && std::abs(number) < 1e-3;
  const std::string text = fmt::format(fmt::runtime(is_small ? "{:.2e}" : "{:.3g}"), number);
  return replaced(replaced(text, "e-0", "e-"), "e+0", "e");
}

std::string interval_text(const Json& estimate) {
  return fmt::format("[{}, {}]", short_number(estimate.at("low")),
                     short_number(estimate.at("high")));
}

std::string with_interval(const Json& estimate) {
  return short_number(estimate.at("value")) + " " + interval_text(estimate);
}

Json timings_of(const Json& backend) {
  Json sweeps = {{"batch", backend.at("batches")}};
  sweeps.update(backend.value("sweeps", Json::object()));
  Json timings = Json::array();
  for (const auto& [sweep, rows] : sweeps.items()) {
    for (const Json& row : rows)
      timings.emplace_back(row).update(
          {{"sweep", sweep}, {"value", row.value("value", row.at("runs"))}});
  }
  return timings;
}

void print_verdicts(const Page& page, const Json& findings) {
  const Json& verdicts = findings.at("requirements");
  if (verdicts.empty()) return;
  std::set<std::string> shown;
  for (const Json& controller : shown_controllers(findings))
    shown.insert(controller.at("name").get<std::string>());
  std::vector<std::pair<std::string, TextTable>> tables;  // one for each requirement
  std::size_t rows = 0;
  for (const Json& one : verdicts) {
    if (findings.contains("ranking") && !shown.contains(one.at("controller"))) continue;
    std::string lead;
    for (const char* key : {"id", "text"})
      lead += one.at(key).is_null() ? "" : text_of(one.at(key)) + ": ";
    const std::string title = fmt::format(
        "{}{}, with probability {} at confidence {}", lead, text_of(one.at("requirement")),
        text_of(one.at("probability")), text_of(one.at("confidence")));
    auto own = std::ranges::find(tables, title, [](const auto& table) { return table.first; });
    if (own == tables.end())
      own = tables.insert(own, {title,
                                {{"controller", "violations", "success ≥", "verdict", "runs needed",
                                  "achieved", "margin"}}});
    const bool could_come = one.at("verdict") != "refuted" && !one.contains("doubt");
    own->second.push_back({one.at("controller"), text_of(one.at("failures")),
                           fmt::format("{:.6f}", one.at("success").at("low").get<double>()),
                           one.at("verdict"), could_come ? text_of(one.at("runs_needed")) : "-",
                           short_number(one.at("achieved")), short_number(one.at("margin"))});
    ++rows;
  }
  for (const auto& [title, table] : tables) page.table(title, table);
  if (rows == verdicts.size()) return;
  page.line(fmt::format(
      "Over all variants, {} of {} verdicts are demonstrated.",
      std::count_if(verdicts.begin(), verdicts.end(),
                    [](const Json& one) { return one.at("verdict") == "demonstrated"; }),
      verdicts.size()));
}

void print_headline(const Json& findings) {
  const Page page("text", SIZE_MAX);
  print_title(page, findings);
  std::vector<std::string> keys;  // the warnings themselves came before the runs
  for (const Json& one : findings.at("warnings")) {
    if (std::ranges::count(keys, text_of(one.at("key"))) == 0) keys.push_back(one.at("key"));
  }
  if (!keys.empty())
    fmt::print("Warning: these results may mislead. `koopmc summary` says why: {}\n",
               fmt::join(keys, ", "));
  TextTable table = {{"controller", "failed", "unsettled"}};
  for (int m = 0; m < kHeadlineMetrics; ++m) table[0].emplace_back(kHeadlineNames.at(m));
  print_ranking(page, findings);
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
  for (const Json& controller : shown) print_causes(page, controller);
  print_margins(page, shown);
  print_verdicts(page, findings);
}

void print_summary(const Page& page, const Json& findings) {
  print_title(page, findings);
  print_warnings(page, findings);
  page.line(
      "A failed run counts as inf, and so does the settling time of a run that did not settle.");
  print_ranking(page, findings);
  for (const Json& controller : shown_controllers(findings)) print_controller(page, controller);
  print_margins(page, shown_controllers(findings));
  print_verdicts(page, findings);
}

void print_comparison(const Page& page, const Json& findings) {
  print_warnings(page, findings);
  print_notes(page, findings);
  for (const Json& pair : findings.at("comparisons")) {
    TextTable table = {
        {"metric", "median difference [95%]", "median ratio [95%]", "won/tied/lost", "p (Holm)"}};
    TextTable tails = {{"metric", "quantile", "difference [95%]"}};
    for (const auto& [name, metric] : pair.at("metrics").items()) {
      table.push_back({name, with_interval(metric.at("difference")),
                       with_interval(metric.at("ratio")),
                       fmt::format("{}/{}/{}", text_of(metric.at("won")),
                                   text_of(metric.at("tied")), text_of(metric.at("lost"))),
                       short_number(metric.at("p_adjusted"))});
      tails.push_back({name, fmt::format("{:g}%", 100 * metric.at("tail_quantile").get<double>()),
                       with_interval(metric.at("tail_difference"))});
    }
    page.table(fmt::format("{} against {}, on {} common runs", text_of(pair.at("controller")),
                           text_of(pair.at("baseline")), text_of(pair.at("runs"))),
               table);
    page.table("Their bad tails", tails);
    for (const char* kind : {"failures", "unsettled"}) {
      const Json& counts = pair.at(kind);
      page.line(fmt::format(
          "{}: {} only here, {} only in the baseline, {} in both; McNemar p (Holm) {}", kind,
          text_of(counts.at("only_controller")), text_of(counts.at("only_baseline")),
          text_of(counts.at("both")), short_number(counts.at("p_adjusted"))));
    }
    for (const Json& metric : pair.at("metrics")) page.line(metric.at("sentence"));
  }
}

void print_search(const Json& found) {
  const Json& probability = found.at("probability");
  const double low = probability.at("low");
  const double high = probability.at("high");
  int digits = 3;  // or as many as tell the ends apart
  while (digits < 17 && low < high &&
         fmt::format("{:.{}g}", low, digits) == fmt::format("{:.{}g}", high, digits))
    ++digits;
  const std::string interval =
      std::isnan(low) ? "a rough figure, with no interval"
                      : fmt::format("95% interval {0:.{2}g} to {1:.{2}g}", low, high, digits);
  fmt::print("{} violates {} with probability {:.{}g} ({}), from {} runs.\n",
             text_of(found.at("controller")), text_of(found.at("requirement")),
             probability.at("value").get<double>(), digits, interval, to_text(found.at("runs")));
  if (found.at("repetitions_without_failure") != 0) {
    fmt::print("{} repetitions met no failure{}.\n",
               to_text(found.at("repetitions_without_failure")),
               std::isnan(high) ? "" : ", so the upper end is only a rough bound");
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
    const std::string metric = kHeadlineNames.at(m);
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
