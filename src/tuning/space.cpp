#include "src/tuning/space.hpp"

#include "src/config/sweep.hpp"
#include "src/model/config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// More digits for a range so narrow that four would leave few values.
double rounded_within(double value, const TuningRange& range) {
  const double narrowness = std::abs(value) / (range.high - range.low);
  const int digits = 4 + static_cast<int>(std::log10(std::max(narrowness, 1.0)));
  return parse_number(fmt::format("{:.{}g}", value, digits)).value();
}

bool is_given(const Node& item, const std::string& path) {
  const std::size_t dot = path.find('.');
  const Node* found = item.find(path.substr(0, dot));
  if (dot != std::string::npos) return found != nullptr && is_given(*found, path.substr(dot + 1));
  return found != nullptr || item.find(path + "_deg") != nullptr;
}

}  // namespace

double Dimension::value(double unit) const {
  const double exact = range.low > 0
                           ? std::exp(std::lerp(std::log(range.low), std::log(range.high), unit))
                           : std::lerp(range.low, range.high, unit);
  return std::clamp(is_whole ? std::round(exact) : rounded_within(exact, range), range.low,
                    range.high);
}

double Dimension::unit_of(double value) const {
  const double within = std::clamp(value, range.low, range.high);
  return range.low > 0 ? (std::log(within) - std::log(range.low)) /
                             (std::log(range.high) - std::log(range.low))
                       : (within - range.low) / (range.high - range.low);
}

Json Dimension::setting(double unit) const {
  const double tuned = value(unit);
  if (is_whole) return static_cast<std::int64_t>(tuned);
  if (std::ranges::all_of(range.shape, [](double factor) { return factor == 1; })) return tuned;
  Json entries = fallback;
  for (std::size_t i = 0; i < range.shape.size(); ++i) {
    if (range.shape[i] != 0) entries[i] = rounded_within(tuned * range.shape[i], {0, HUGE_VAL});
  }
  return entries;
}

Space::Space(const ControllerSettings& controller, const Config& config,
             const LawParameters& defaults)
    : item_(controller.written()) {
  const ControllerContext context = config.controller_context();
  Keys keys = controller.unit->parameters;
  for (const auto& [name, value] : defaults)
    keys.emplace_back(number_key("parameters." + name, value, kAnyNumber, "")).range =
        range_around({value});
  // A user's parameters say more of a controller than the weights that every type has.
  if (keys.empty()) keys = controller.unit->keys(context);
  for (const Opening& opening : openings_in(item_, "tune")) {
    const Field ends = {*field_at({item_, ""}, opening).node.find("tune"), ""};
    dimensions_.push_back({opening.path,
                           {ends.item(0).number(kAnyNumber), ends.item(1).number(kAnyNumber)},
                           controller.values.value(opening.path, Json()).is_number_integer(),
                           nullptr});
  }
  if (!dimensions_.empty() && !config.tuning.adds_default_ranges) return;
  for (const Key& key : keys) {
    const std::string path = lower_case(key.path);
    if (key.range && !is_given(item_, path) && key.acts_on(controller, context))
      dimensions_.push_back({path, *key.range, key.fallback.is_number_integer(), key.fallback});
  }
}

std::vector<double> Space::start() const {
  std::vector<double> point;
  for (const Dimension& one : dimensions_) {
    const Json& fallback = one.fallback;
    if (fallback.is_null()) {
      point.push_back(0.5);
    } else {
      const std::vector<double>& shape = one.range.shape;
      const std::size_t moved =
          std::ranges::find_if(shape, [](double factor) { return factor != 0; }) - shape.begin();
      const double value = fallback.is_array() ? fallback[moved] : fallback;
      point.push_back(one.unit_of(shape.empty() ? value : value / shape[moved]));
    }
  }
  return point;
}

Node Space::at(const std::vector<double>& point) const {
  Node item = item_;
  for (std::size_t i = 0; i < dimensions_.size(); ++i)
    apply_override(item, dimensions_[i].path + "=" + to_text(dimensions_[i].setting(point[i])));
  return item;
}

}  // namespace koopmc
