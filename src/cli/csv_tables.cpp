#include "src/cli/csv_tables.hpp"

#include "src/cli/printing.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

// An estimate gives three fields.
void print_fields(const std::vector<Json>& values) {
  std::vector<std::string> fields;
  for (const Json& value : values) {
    for (const Json& part : value.is_object() ? value : Json::array({value})) {
      if (part.is_number_float()) {
        fields.push_back(fmt::format("{}", part.get<double>()));
      } else {
        fields.push_back(part.is_string() ? csv_field(part.get<std::string>()) : to_text(part));
      }
    }
  }
  fmt::print("{}\n", fmt::join(fields, ","));
}

}  // namespace

void print_summary_csv(const Json& findings) {
  fmt::print(
      "controller,metric,unit,runs,not_finite,mean,mean_low,mean_high,median,median_low,"
      "median_high,p95,p95_low,p95_high,min,max\n");
  for (const Json& controller : findings.at("controllers")) {
    for (const auto& [name, metric] : controller.at("metrics").items()) {
      const Json& quantiles = metric.at("quantiles");
      print_fields({controller.at("name"), name, metric.at("unit"), findings.at("runs"),
                    metric.at("not_finite"), metric.at("mean"), quantiles.at("0.5"),
                    quantiles.at("0.95"), metric.at("min"), metric.at("max")});
    }
  }
}

void print_comparison_csv(const Json& findings) {
  const bool tests_equivalence = findings.contains("equivalent");
  fmt::print(
      "controller,baseline,metric,runs,difference,difference_low,difference_high,ratio,"
      "ratio_low,ratio_high,won,tied,lost,p_value,p_adjusted,tail_difference,tail_difference_low,"
      "tail_difference_high{}\n",
      tests_equivalence ? ",equivalent" : "");
  for (const Json& pair : findings.at("comparisons")) {
    for (const auto& [name, metric] : pair.at("metrics").items()) {
      std::vector<Json> values = {pair.at("controller"), pair.at("baseline"), name,
                                  pair.at("runs")};
      for (const char* key : {"difference", "ratio", "won", "tied", "lost", "p_value", "p_adjusted",
                              "tail_difference"})
        values.push_back(metric.at(key));
      if (tests_equivalence)
        values.push_back(metric.value(Json::json_pointer("/equivalence/equivalent"), false));
      print_fields(values);
    }
  }
}

void print_bench_csv(const Json& findings) {
  fmt::print(
      "backend,precision,sweep,value,runs,runs_per_second,steps_per_second,low,high,hardware,"
      "driver,compiler,version\n");
  for (const auto& [label, found] : findings.at("backends").items()) {
    if (found.contains("absent")) continue;
    for (const Json& row : timings_of(found)) {
      print_fields({split(label, ' ')[0], split(label, ' ')[1], row.at("sweep"), row.at("value"),
                    row.at("runs"), row.at("runs_per_second"), row.at("steps_per_second"),
                    row.at("low"), row.at("high"), found.at("hardware"), found.at("driver"),
                    findings.at("compiler"), findings.at("version")});
    }
  }
}

}  // namespace koopmc::cli
