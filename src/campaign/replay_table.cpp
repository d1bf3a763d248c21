#include "src/campaign/replay_table.hpp"

#include <bit>

#include "src/campaign/state.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

std::array<double, 3> signals_of(const kernels::TraceRow<double>& row) {
  return {norm(vector_part(row.error.attitude)), norm(row.error.rate), norm(row.torque)};
}

// Those that the craft has a use for, with their places in the Housekeeping.
std::vector<std::pair<std::string, std::size_t>> mission_columns(const Config& config) {
  using Record = kernels::Housekeeping<double>;
  std::vector<std::pair<std::string, std::size_t>> columns;
  const auto add = [&](bool is_shown, const std::string& name, std::size_t bytes, int width) {
    for (int i = 0; i < width && is_shown; ++i)
      columns.emplace_back(width == 1 ? name : name + "_" + "xyz"[i], bytes / sizeof(double) + i);
  };
  const Json& keys = config.resolved;
  const bool has_sky = config.has("environment");
  const bool has_tracker = keys.at("sensors").contains("tracker");
  add(has_sky, "field", offsetof(Record, ambience.field), 3);
  add(has_sky, "sun", offsetof(Record, ambience.sun), 3);
  add(has_sky, "sunlit", offsetof(Record, ambience.sunlit), 1);
  add(config.has("detumble"), "detumbling", offsetof(Record, detumbling), 1);
  add(config.has("dumping") && keys.at("dumping").at("with") == "thrusters", "dumping",
      offsetof(Record, dumping), 1);
  add(config.has("magnetorquers"), "dipole", offsetof(Record, dipole), 3);
  add(config.has("thrusters.positions"), "firing", offsetof(Record, firing), 1);
  add(config.has("thrusters.positions"), "propellant_kg", offsetof(Record, propellant), 1);
  add(has_tracker, "tracker_blind", offsetof(Record, blind), 1);
  add(has_tracker || config.has("navigation"), "knowledge", offsetof(Record, knowledge_error), 3);
  add(config.has("navigation"), "sigma", offsetof(Record, sigma), 3);
  add(config.has("navigation"), "gyro_bias", offsetof(Record, gyro_bias), 3);
  add(config.has("capture.joint"), "joint_angle", offsetof(Record, joint_angle), 3);
  add(config.has("capture.joint"), "joint_torque", offsetof(Record, joint_torque), 3);
  return columns;
}

}  // namespace

ReplayTable::ReplayTable(const Config& config, const ReplayOptions& wanted)
    : config_(config),
      wanted_(wanted),
      steps_(config.simulation.steps),
      wheels_(config.has("wheels") ? config.resolved.at("wheels").at("axes").size() : 0),
      table_{split("t,q0,q1,q2,q3,wx,wy,wz,tx,ty,tz,mu,delta_b_norm,qp_iterations", ',')} {
  if (wanted.until) {
    check_range("until", *wanted.until, 0, HUGE_VAL);
    steps_ = static_cast<int>(std::min<double>(steps_, *wanted.until / config.step + 1 + 1e-9));
  }
  if (wanted.points > 0 && wanted.points < static_cast<std::size_t>(steps_)) {
    check_range("points", static_cast<double>(wanted.points), 2 * (1 + kPeaks), limits::kSteps);
    stretch_ = (steps_ - 1) / static_cast<int>(wanted.points / kept_.size()) + 1;
  }
  for (const ReplayColumn& column : config.controllers[0].unit->columns) {
    if (!column.name.empty()) table_.columns.push_back(column.name);
  }
  if (config.has("goal")) {
    for (const char* name : {"qe0", "qe1", "qe2", "qe3", "wex", "wey", "wez"})
      table_.columns.emplace_back(name);
  }
  for (std::size_t i = 0; i < wheels_; ++i) table_.columns.push_back(fmt::format("h{}", i));
  for (auto [name, place] : mission_columns(config)) {
    while (std::ranges::count(table_.columns, name) > 0)
      name.insert(0, "craft_");  // a user's law has it
    table_.columns.push_back(name);
    mission_places_.push_back(place);
  }
  add_state_columns(config.controllers[0].unit->traced.get());
  add_state_columns(config.traced_torques.get());
  for (std::string name : config.controllers[0].logs()) {
    while (std::ranges::count(table_.columns, name) > 0) name.insert(0, "log_");
    table_.columns.push_back(name);
    ++tail_width_;
  }
}

// A name that is taken gets its function's before it.
void ReplayTable::add_state_columns(const graph::Routine* routine) {
  if (routine == nullptr) return;
  tail_width_ += routine->signature.states;
  for (const auto& unit : routine->units) {
    for (const graph::Variable& state : unit->states) {
      std::string prefix;
      std::vector<std::string> names = graph::columns_of(state);
      const auto is_taken = [&](const std::string& name) {
        return std::ranges::count(table_.columns, prefix + name) > 0;
      };
      while (std::ranges::any_of(names, is_taken)) prefix += unit->name + "_";
      for (const std::string& name : names) table_.columns.push_back(prefix + name);
    }
  }
}

void ReplayTable::add(const std::vector<double>& trace) {
  for (const double* row = trace.data(); row < trace.data() + trace.size() && !is_full();) {
    const double* states = row + kernels::kFields<kernels::TraceRow>;
    see({next_++, taken<kernels::TraceRow<double>>(row), {states, states + tail_width_}});
    row = states + tail_width_;
  }
  if (!wanted_.on_rows || table_.values.empty()) return;
  wanted_.on_rows(table_);
  table_.values.clear();
}

void ReplayTable::see(const Step& step) {
  if (stretch_ == 1) return append(step);
  if (step.index % stretch_ == 0) kept_.fill(step);
  const std::array<double, kPeaks> signals = signals_of(step.row);
  for (int i = 0; i < kPeaks; ++i) {
    if (signals[i] > signals_of(kept_[1 + i].row)[i]) kept_[1 + i] = step;
  }
  if (next_ % stretch_ != 0 && !is_full()) return;
  std::ranges::sort(kept_, {}, &Step::index);
  for (std::size_t i = 0; i < kept_.size(); ++i) {
    if (i == 0 || kept_[i].index != kept_[i - 1].index) append(kept_[i]);
  }
}

void ReplayTable::append(const Step& step) {
  const ControllerSettings& settings = config_.controllers[0];
  const std::vector<ReplayColumn>& columns = settings.unit->columns;
  const kernels::TraceRow<double>& row = step.row;
  std::vector<double>& values = table_.values;
  // Three steps of 0.1 s are 0.3 s.
  values.push_back(parse_number(fmt::format("{:.12g}", step.index * config_.step)).value());
  values.insert(values.end(), row.body.attitude.at, row.body.attitude.at + 4);
  values.insert(values.end(), row.body.rate.at, row.body.rate.at + 3);
  values.insert(values.end(), row.torque.at, row.torque.at + 3);
  values.insert(values.end(), {row.mu, row.reported[0], row.qp_iterations});
  for (int i = 0; i < std::ssize(columns); ++i) {
    if (columns[i].name.empty()) continue;
    values.push_back(row.reported[i] *
                     (columns[i].unit != nullptr ? columns[i].unit(settings.units) : 1));
  }
  if (config_.has("goal")) {
    values.insert(values.end(), row.error.attitude.at, row.error.attitude.at + 4);
    values.insert(values.end(), row.error.rate.at, row.error.rate.at + 3);
  }
  values.insert(values.end(), row.wheels.at, row.wheels.at + wheels_);
  const auto mission =
      std::bit_cast<std::array<double, kernels::kFields<kernels::Housekeeping>>>(row.mission);
  for (const std::size_t place : mission_places_) values.push_back(mission.at(place));
  values.insert(values.end(), step.tail.begin(), step.tail.end());
}

}  // namespace koopmc
