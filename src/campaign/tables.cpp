#include "src/campaign/state.hpp"
#include "src/support/text.hpp"

namespace koopmc {

double Table::at(std::size_t row, const std::string& column) const {
  const auto found = std::ranges::find(columns, column);
  if (found == columns.end())
    reject("The table has no column '{}'. {}", column, suggestion(column, columns));
  return values.at(row * columns.size() + (found - columns.begin()));
}

Table export_table(const std::vector<Metric>& metrics, const std::vector<std::string>& inputs,
                   std::vector<std::string> controllers) {
  Table table = {{"run", "controller", "status", "settled"},
                 {},
                 std::move(controllers),
                 {kStatusNames.begin(), kStatusNames.end()}};
  for (const Metric& metric : metrics) table.columns.push_back(metric.name);
  table.columns.insert(table.columns.end(), inputs.begin(), inputs.end());
  return table;
}

void append_rows(const FinishedBatch& batch, Table& table) {
  std::vector<double>& values = table.values;
  for (std::size_t i = 0; i < batch.records.size(); ++i) {
    const RunRecord& record = batch.records[i];
    const std::size_t run = i / table.controllers.size();
    const std::size_t width = batch.inputs.size() / batch.runs.size();
    values.insert(values.end(), {static_cast<double>(batch.runs[run]),
                                 static_cast<double>(i % table.controllers.size()),
                                 1.0 * record.status, 1.0 * record.settled});
    values.insert(values.end(), record.metrics.begin(), record.metrics.end());
    values.insert(values.end(), &batch.inputs[run * width], &batch.inputs[run * width] + width);
  }
}

}  // namespace koopmc
