// The columns that a campaign has only if it asks for them: metrics by axes, and stability margins.
#pragma once

#include "src/model/registry.hpp"

namespace koopmc {

// Three for each that has axes.
std::vector<MetricColumn> columns_by_axes(const std::vector<MetricColumn>& whole);
// In the order of MarginValues.
std::vector<MetricColumn> margin_columns(bool with_axes);

// `axes` and `margins`, but for one whose name a user's metric has.
Keys extra_column_keys(const Registry& registry);
// By those keys, or because a requirement or the `tune` section names one.
ExtraColumns extra_columns_asked(Section& root, const Registry& registry);

}  // namespace koopmc
