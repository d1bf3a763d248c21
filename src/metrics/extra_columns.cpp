#include "src/metrics/extra_columns.hpp"

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

bool is_a_users(const Registry& registry, const std::string& name) {
  const int column = registry.column_of(name);
  return column < std::ssize(registry.columns) && !registry.columns[column].builtin;
}

// Of the requirements and the measures, as they are written.
std::vector<Node> judged_items(Section& root) {
  Section tune = root.section("tune");
  std::vector<Node> items;
  for (const auto& list :
       {root.items("requirements"), tune.items("minimize"), tune.items("subject_to")}) {
    for (const Field& item : list) items.push_back(as_mapping(item.node, "metric"));
  }
  return items;
}

}  // namespace

std::vector<MetricColumn> columns_by_axes(const std::vector<MetricColumn>& whole) {
  std::vector<MetricColumn> columns;
  for (const MetricColumn& column : whole) {
    for (int axis = 0; column.has_axes && axis < 3; ++axis) {
      MetricColumn& own = columns.emplace_back(column);
      own.name += {'_', "xyz"[axis]};
      own.help = fmt::format("{} about the body's {} axis", column.name, "xyz"[axis]);
      own.is_featured = nullptr;
      own.has_axes = false;
      own.is_extra = true;
    }
  }
  return columns;
}

std::vector<MetricColumn> margin_columns(bool with_axes) {
  std::vector<MetricColumn> columns = {
      {.name = "gain_margin_db",
       .unit = "dB",
       .help = "The least change in one axis's gain, up or down, that makes the loop unstable",
       .ceiling = [](const Reach&) { return kMostGainMargin; },
       .has_axes = true},
      {.name = "phase_margin_deg",
       .unit = "deg",
       .help = "The least such change in its phase",
       .ceiling = [](const Reach&) { return 180.0; },
       .has_axes = true},
      {.name = "delay_margin",
       .unit = "s",
       .help = "The least such change in its delay",
       .has_axes = true},
      {.name = "growth_rate",
       .unit = "1/s",
       .help = "Of the loop's least stable motion; above 0 it is unstable",
       .floor = -HUGE_VAL}};
  for (MetricColumn& column : columns) column.is_extra = column.is_margin = true;
  if (with_axes) std::ranges::copy(columns_by_axes(columns), std::back_inserter(columns));
  return columns;
}

Keys extra_column_keys(const Registry& registry) {
  Keys keys = {optional_flag_key(
                   "axes", false,
                   "Also keep the pointing indices and the margins for each axis, as ape_deg_x"),
               optional_flag_key("margins", false, "Find the stability margins of every run")};
  std::erase_if(keys, [&](const Key& key) { return is_a_users(registry, key.path); });
  return keys;
}

ExtraColumns extra_columns_asked(Section& root, const Registry& registry) {
  const std::vector<MetricColumn> margins = margin_columns(true);
  const std::vector<MetricColumn> by_axes = columns_by_axes(registry.columns);
  ExtraColumns asked;
  for (const Node& item : judged_items(root)) {
    const Node* metric = item.find("metric");
    const std::string name = metric != nullptr ? replaced(lower_case(metric->text), "-", "_") : "";
    asked.axes = asked.axes || item.find("axis") != nullptr;
    if (is_a_users(registry, name)) continue;
    const auto margin = std::ranges::find(margins, name, &MetricColumn::name);
    asked.margins = asked.margins || margin != margins.end();
    asked.axes = asked.axes || std::ranges::count(by_axes, name, &MetricColumn::name) > 0 ||
                 (margin != margins.end() && margin - margins.begin() > kGrowthRate);
  }
  Section metrics = root.section("metrics");
  for (const Key& key : extra_column_keys(registry)) {
    bool& own = key.path == "axes" ? asked.axes : asked.margins;
    const bool given = metrics.flag(key.path, own);
    if (own && !given)
      metrics.refuse(key.path, "a requirement or `tune` needs them. Remove this key.");
    own = given;
  }
  return asked;
}

}  // namespace koopmc
