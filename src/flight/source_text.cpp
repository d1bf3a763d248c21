#include "src/flight/source_text.hpp"

#include <bit>

#include "kernels/flight_interface.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// With all its digits.
std::string literal(double value, Precision precision = Precision::f64) {
  const bool is_single = precision == Precision::f32;
  if (is_single) value = static_cast<float>(value);
  if (!std::isfinite(value))
    return std::isnan(value) ? "NAN" : (value > 0 ? "INFINITY" : "-INFINITY");
  if (value == 0) return "0";
  std::string digits =
      is_single ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value);
  if (digits.find_first_of(".e") == std::string::npos) digits += ".0";
  return digits + (is_single ? "f" : "");
}

// Between braces, in lines.
std::string listed(const std::vector<std::string>& items) {
  std::string text = "{";
  std::size_t line = 0;
  for (const std::string& item : items) {
    if (text.size() > 1) text += ",";
    const bool wraps = text.size() - line + item.size() > 94;
    if (wraps) line = text.size();
    text += (wraps ? "\n    " : (text.size() > 1 ? " " : "")) + item;
  }
  return text + "}";
}

// Zeros at its end are left out, but for one.
template <class Values>
std::string numbers(const Values& values, Precision precision = Precision::f64) {
  std::vector<std::string> items;
  for (const auto value : values)
    items.push_back(std::is_integral_v<decltype(value)> ? fmt::format("{}", value)
                                                        : literal(value, precision));
  while (items.size() > 1 && items.back() == "0") items.pop_back();
  return listed(items);
}

template <class Values>
std::string array_text(const char* type, const char* name, const Values& values,
                       Precision precision) {
  return fmt::format("constexpr {} {}[{}] = {};\n", type, name,
                     std::max<std::size_t>(std::size(values), 1), numbers(values, precision));
}

std::string traced_text(const graph::Call& call) {
  std::vector<std::string> items;
  for (const kernels::Instruction& one : call.routine->instructions)
    items.push_back(fmt::format("{{Op({}), {}, {}, {}, {}, {}}}", static_cast<int>(one.op), one.to,
                                one.a, one.b, one.c, literal(one.value)));
  return fmt::format("constexpr Instruction kInstructions[] = {};\n{}", listed(items),
                     array_text("double", "kTracedStart", call.start, Precision::f64));
}

std::string job_text(const kernels::Job<double>& job, Precision precision) {
  std::string text;
  const auto set = [&](const char* field, const auto& value) {
    text += fmt::format("  job.{} = {};\n", field, value);
  };
  const kernels::SimulationShape& simulation = job.simulation;
  set("simulation.fitted", simulation.fitted);
  set("simulation.fidelity", "kFidelity");
  set("simulation.harsh", simulation.harsh);
  set("simulation.equipped", simulation.equipped);
  set("simulation.steps", simulation.steps);
  set("simulation.substeps", simulation.substeps);
  set("simulation.goals", simulation.goals);
  set("simulation.thrusters", simulation.thrusters);
  set("simulation.places", numbers(simulation.places.at));
  set("simulation.has_environment", simulation.has_environment);
  set("simulation.detumbles", simulation.detumbles);
  set("simulation.legacy", simulation.legacy);
  const auto& [horizon, order, frozen, interpolates, limits, enforces, passive, warm_up] =
      job.controller;
  set("controller", fmt::format("{{{}, {}, {}, {}, {}, {}, {}, {}}}", horizon, order, frozen,
                                interpolates, limits, enforces, passive, warm_up));
  set("constants", numbers(std::bit_cast<std::array<double, kernels::kFields<kernels::Constants>>>(
                               job.constants),
                           precision));
  set("own", listed({numbers(job.own.shapes), numbers(job.own.settings, precision)}));
  set("plant", listed({numbers(job.plant.shapes), "{}"}));
  set("table", "kTable");
  if (const kernels::TracedCode& code = job.traced[kernels::kTracedLaw]; code.registers > 0)
    set("traced[kTracedLaw]",
        fmt::format("{{kInstructions, kTracedStart, nullptr, {}, {}, {}, {}}}", code.registers,
                    code.keys, code.states, code.results));
  return text;
}

}  // namespace

std::string settings_text(const Task& task, const Onboard& onboard, const ControllerUnit& unit,
                          const std::string& header, Precision precision) {
  std::string includes;
  std::string parts;
  for (const Component* part : onboard.parts) {
    includes += fmt::format("#include \"kernels/plant/{}.hpp\"\n", part->unit_name);
    parts += fmt::format(", {}<Scalar>", camel_case(part->unit_name));
  }
  const kernels::ControllerShape& shape = onboard.job.controller;
  const bool is_constrained = shape.limit_rate || shape.enforce_terminal_set;
  std::vector<std::string> revisions;
  for (const Revision& one : onboard.revisions)
    revisions.push_back(
        fmt::format("{{{}, {}, {}}}", one.failure, one.index, literal(one.value, precision)));
  revisions.emplace_back("{-1, 0, 0}");
  const graph::Call& traced = task.traced[kernels::kTracedLaw];
  return fmt::format(
      R"(// The controller and the craft, as koopmc codegen wrote them. Change the configuration, and not this.
#pragma once

#include "flight.h"
#include "kernels/flight_computer.hpp"
#include "kernels/flight_interface.hpp"
#include "{header}"
{includes}
// Records are written as flat lists, without the zeros at their ends.
#pragma GCC diagnostic ignored "-Wmissing-braces"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

namespace koopmc::kernels::exported {{
namespace {{

using Real = koopmc_real;
using Law = {law};
constexpr Fidelity kFidelity = Fidelity::{fidelity};

struct Units {{
  template <class Scalar, Fidelity Level, Side Which>
  using Components = ChainOf<Scalar, Level, Which{parts}>;
}};

// All that follows is in these units of time and torque.
constexpr Scales kScales = {{{time}, {torque}, KOOPMC_FLIGHT_PERIOD}};

// The Scenario, the Inputs of each component above, and the Goals.
{inputs}
// What changes among those once a failure is known.
constexpr struct {{
  int failure;  // a wheel, or kMaxWheels more than a thruster
  int index;
  Real value;
}} kRevisions[] = {revisions};

{table}{traced}
constexpr Job<Real> kJob = [] {{
  Job<Real> job = {{}};
{job}  return job;
}}();

}}  // namespace
}}  // namespace koopmc::kernels::exported
)",
      fmt::arg("header", header), fmt::arg("includes", includes),
      fmt::arg("law", is_constrained
                          ? unit.class_name + "<Real>"
                          : fmt::format("TorqueBoxOnly<{}<Real>>::Type", unit.class_name)),
      fmt::arg("fidelity", onboard.parts.empty() ? "basic" : "equipped"), fmt::arg("parts", parts),
      fmt::arg("time", literal(task.units.time)), fmt::arg("torque", literal(task.units.torque)),
      fmt::arg("inputs", array_text("Real", "kInputs", onboard.inputs, precision)),
      fmt::arg("revisions", listed(revisions)),
      fmt::arg("table", array_text("Real", "kTable", task.table, precision)),
      fmt::arg("traced", traced.routine ? traced_text(traced) : ""),
      fmt::arg("job", job_text(onboard.job, precision)));
}

std::string recorded_text(const std::vector<RecordedFlight>& flights) {
  std::string text =
      "/* Steps that KoopMC's own controller flew. Each flight begins at `step` 0. */\n"
      "static const recorded_step recorded[] = {\n";
  std::vector<std::string> fields;
  const auto add = [&](const char* name, const auto& values, auto&&...) {
    if (numbers(values) != "{0}") fields.push_back(fmt::format(".{} = {}", name, numbers(values)));
  };
  const kernels::FlightExchange<double> unused = {};
  const kernels::Scales any = {1, 1, 1};
  for (const RecordedFlight& flight : flights) {
    for (const auto& [in, out] : flight) {
      fields = {
          fmt::format(".step = {}, .time = {}, .attitude_age = {}, .sunlit = {}, .new_goal = {}",
                      in.step, literal(in.time), literal(in.attitude_age), in.sunlit, in.new_goal)};
      each_input_array(in, unused.in, any, add);
      text += fmt::format("  {{{},\n   ", listed(fields));
      fields = {".fault = 0"};
      each_output_array(out, unused.out, any, add);
      text += listed(fields) + "},\n";
    }
  }
  return text + "};\n";
}

}  // namespace koopmc
