#include "src/config/distribution.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <cmath>

#include "src/support/text.hpp"

namespace koopmc {
namespace {

const std::vector<std::string> kDistributionNames = {"uniform", "normal", "loguniform", "choice",
                                                     "grid"};
constexpr std::array<std::array<int, 3>, 3> kTensorEntry = {{{0, 3, 4}, {3, 1, 5}, {4, 5, 2}}};

// The bounds in standard deviations, mirrored into the lower tail, where probabilities are exact.
struct Truncation {
  double sign;
  double below;  // the probability below each bound
  double above;

  explicit Truncation(const Factor& factor) : sign(factor.low > factor.mean ? -1 : 1) {
    const auto probability = [&](double bound) {
      return std::erfc(-sign * (bound - factor.mean) / factor.deviation / std::sqrt(2.0)) / 2;
    };
    below = probability(factor.low);
    above = probability(factor.high);
  }
};

double truncated_normal(const Factor& factor, double unit) {
  if (factor.deviation == 0) return factor.mean;
  const Truncation cut(factor);
  const double probability =
      std::clamp(cut.below + unit * (cut.above - cut.below), 1e-300, 1 - 0x1p-53);
  const double z = quantile(boost::math::normal(), probability);
  return std::clamp(factor.mean + cut.sign * factor.deviation * z, factor.low, factor.high);
}

class QuantityReader {
 public:
  QuantityReader(const PhysicalKey& key, double unit, Draw& nominal, std::vector<Factor>& factors)
      : key_(key), unit_(unit), nominal_(nominal), factors_(factors) {}

  Json read(const Field& field) {
    if (key_.form == Form::quaternion && field.is(Node::Kind::scalar) &&
        !parse_number(field.node.text)) {
      field.choice({"uniform"});
      add(factor(Factor::Kind::rotation, 0, 4));
      return "uniform";
    }
    if (key_.width() > 1 && lists_whole_values(field)) return read_whole_options(field);
    const std::size_t factors_before = factors_.size();
    Json resolved = read_components(field);
    const bool dispersed = factors_.size() > factors_before;
    const std::string defect = defect_of(key_, &nominal_[key_.slot]);
    if (!defect.empty() && (!dispersed || key_.is_tensor())) field.refuse(defect);
    return resolved;
  }

 private:
  static bool lists_whole_values(const Field& field) {
    if (!field.is(Node::Kind::map) || field.size() != 1) return false;
    const Node& list = field.node.children[0];
    return (list.key == "choice" || list.key == "grid") && list.kind == Node::Kind::list &&
           !list.children.empty() && list.children[0].kind == Node::Kind::list;
  }

  Factor factor(Factor::Kind kind, int component, int width) const {
    Factor made;
    made.name = width > 1 ? key_.path() : key_.column(component);
    made.slot = key_.slot + component;
    made.width = width;
    made.kind = kind;
    return made;
  }

  void add(const Factor& made) {
    const std::array<double, 3> middle = {0.5, 0.5, 0.5};
    made.apply(middle.data(), nominal_);
    factors_.push_back(made);
  }

  Json read_whole_options(const Field& field) {
    const Field list = {field.node.children[0], field.path + "." + field.node.children[0].key};
    Factor made = factor(list.node.key == "grid" ? Factor::Kind::grid : Factor::Kind::choice, 0,
                         key_.width());
    Json options = Json::array();
    for (std::size_t i = 0; i < list.size(); ++i) {
      std::vector<Factor> nested;
      options.push_back(QuantityReader(key_, unit_, nominal_, nested).read(list.item(i)));
      if (!nested.empty())
        list.item(i).refuse("the entries of a choice or a grid must be plain numbers.");
      made.options.emplace_back(&nominal_[key_.slot], &nominal_[key_.slot] + key_.width());
    }
    add(made);
    return Json::object({{list.node.key, options}});
  }

  Json read_components(const Field& field) {
    if (key_.width() == 1) return read_one(field, 0);
    const int count = key_.is_tensor() ? 3 : key_.width();
    const bool listed = field.is(Node::Kind::list);
    if (key_.is_tensor() && listed && field.size() == 9) return read_nine_entries(field);
    if (key_.is_tensor() && listed && field.size() == 6) {
      field.refuse(
          "six values could stand in several orders. Give the three moments, or all nine entries "
          "row by row. A number needs a decimal point, not a comma.");
    }
    if (listed || key_.form == Form::quaternion) field.expect_list(count);
    if (key_.is_tensor() && listed && field.item(0).is(Node::Kind::list)) return read_matrix(field);
    std::fill_n(&nominal_[key_.slot], key_.width(), 0);
    Json parts = Json::array();
    for (int i = 0; i < count; ++i) parts.push_back(read_one(listed ? field.item(i) : field, i));
    if (!key_.is_tensor()) return parts;
    return {Json::array({parts[0], 0.0, 0.0}), Json::array({0.0, parts[1], 0.0}),
            Json::array({0.0, 0.0, parts[2]})};
  }

  Json read_nine_entries(const Field& field) {
    Node matrix = field.node;
    matrix.children.assign(3, field.node);
    for (int i = 0; i < 3; ++i) {
      const auto first = field.node.children.begin() + std::ptrdiff_t{3} * i;
      matrix.children[i].children.assign(first, first + 3);
    }
    return read_matrix({matrix, field.path});
  }

  Json read_matrix(const Field& field) {
    Json rows = Json::array();
    for (std::size_t i = 0; i < 3; ++i) {
      field.item(i).expect_list(3);
      rows.push_back(Json::array());
      for (std::size_t j = 0; j < 3; ++j) {
        const std::size_t factors_before = factors_.size();
        rows[i].push_back(read_one(field.item(i).item(j), kTensorEntry.at(i).at(j)));
        if (j >= i) continue;
        factors_.resize(factors_before);  // the entry above the diagonal draws for both
        if (rows[i][j] != rows[j][i]) {
          field.item(i).item(j).refuse(
              "an inertia matrix is symmetric. Give both entries the same value.");
        }
      }
    }
    return rows;
  }

  Json read_one(const Field& field, int component) {
    const bool moment = key_.is_tensor() && component < 3;
    const Range range = moment ? kNonNegative : key_.range;
    if (!field.is(Node::Kind::map))
      return nominal_[key_.slot + component] = field.number(range, unit_);
    Section section(field);
    std::vector<std::size_t> given;
    for (std::size_t kind = 0; kind < kDistributionNames.size(); ++kind) {
      if (section.find(kDistributionNames[kind])) given.push_back(kind);
    }
    if (given.size() != 1) {
      section.finish();
      field.refuse(fmt::format("give exactly one of: {}.", fmt::join(kDistributionNames, ", ")));
    }
    const std::string& name = kDistributionNames[given[0]];
    Factor made = factor(static_cast<Factor::Kind>(given[0]), component, 1);
    const Field values = section.find(name).value_or(field);
    if (made.kind == Factor::Kind::normal) {
      read_normal(section, values, range, made);
    } else if (made.kind == Factor::Kind::choice || made.kind == Factor::Kind::grid) {
      section.resolved[name] = read_options(values, range, made);
    } else {
      section.resolved[name] = read_interval(values, range, made);
    }
    add(made);
    return section.finish();
  }

  Json read_interval(const Field& values, Range range, Factor& made) const {
    values.expect_list(2);
    made.low = values.item(0).number(range, unit_);
    made.high = values.item(1).number(range, unit_);
    if (made.low > made.high)
      values.refuse("the low end is above the high end. Write [low, high].");
    if (made.kind == Factor::Kind::loguniform && made.low <= 0)
      values.refuse("both ends must be above 0.");
    return {made.low, made.high};
  }

  Json read_options(const Field& values, Range range, Factor& made) const {
    if (!values.is(Node::Kind::list) || values.size() == 0)
      values.refuse("expected a list of values in [ ].");
    Json options = Json::array();
    for (std::size_t i = 0; i < values.size(); ++i) {
      made.options.push_back({values.item(i).number(range, unit_)});
      options.push_back(made.options.back()[0]);
    }
    return options;
  }

  void read_normal(Section& section, const Field& values, Range range, Factor& made) const {
    values.expect_list(2);
    made.mean = values.item(0).number(range, unit_);
    made.deviation = values.item(1).number(kNonNegative, unit_);
    section.resolved["normal"] = {made.mean, made.deviation};
    made.low = range.excludes_low ? std::nextafter(range.low, range.high) : range.low;
    made.high = range.high;
    if (const auto low = section.find("min"))
      section.resolved["min"] = made.low = low->number(range, unit_);
    if (const auto high = section.find("max"))
      section.resolved["max"] = made.high = high->number(range, unit_);
    if (made.low > made.high) section.refuse("min", "the low end is above the high end.");
    const bool empty = made.deviation == 0
                           ? made.mean < made.low || made.mean > made.high
                           : std::abs(Truncation(made).above - Truncation(made).below) < 1e-200;
    if (empty) values.refuse("min and max leave nothing of this distribution. Widen them.");
  }

  const PhysicalKey& key_;
  double unit_;
  Draw& nominal_;
  std::vector<Factor>& factors_;
};

}  // namespace

void Factor::apply(const double* units, Draw& draw) const {
  double* values = &draw.at(slot);
  const double unit = units[0];
  if (kind == Kind::uniform) {
    *values = low + unit * (high - low);
  } else if (kind == Kind::normal) {
    *values = truncated_normal(*this, unit);
  } else if (kind == Kind::loguniform) {
    *values =
        std::clamp(std::exp(std::log(low) + unit * (std::log(high) - std::log(low))), low, high);
  } else if (kind == Kind::rotation) {
    // On the 3-sphere q0² + q1² is uniform, and so are the angles in both planes.
    for (std::size_t plane = 0; plane < 2; ++plane) {
      const double radius = std::sqrt(plane == 0 ? unit : 1 - unit);
      values[2 * plane] = radius * std::cos(2 * kernels::kPi * units[1 + plane]);
      values[2 * plane + 1] = radius * std::sin(2 * kernels::kPi * units[1 + plane]);
    }
  } else {
    const auto index = static_cast<std::size_t>(unit * static_cast<double>(options.size()));
    std::copy_n(options[std::min(index, options.size() - 1)].begin(), width, values);
  }
}

Json read_quantity(const Field& field, const PhysicalKey& key, double unit, Draw& nominal,
                   std::vector<Factor>& factors) {
  return QuantityReader(key, unit, nominal, factors).read(field);
}

Json quantity_json(const PhysicalKey& key, const double* values) {
  if (key.width() == 1) return *values;
  if (!key.is_tensor()) return std::vector<double>(values, values + key.width());
  Json rows = Json::array();
  for (const auto& row : kTensorEntry)
    rows.push_back({values[row[0]], values[row[1]], values[row[2]]});
  return rows;
}

}  // namespace koopmc
