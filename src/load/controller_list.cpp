#include "src/load/controller_list.hpp"

#include <set>

#include "src/config/sweep.hpp"
#include "src/load/controller_reader.hpp"
#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// With the low or the high end of each `tune` range, which must be values that the key takes.
Node at_range_ends(const Field& item, const std::vector<Opening>& ranges, std::size_t end) {
  Node filled = item.node;
  for (const Opening& opening : ranges) {
    const Field field = field_at(item, opening);
    Section section(field);
    const Field range = section.find("tune").value_or(field);
    section.finish();
    if (!range.is(Node::Kind::list) || range.size() != 2)
      field.refuse("give the range to search, as `{tune: [10, 5000]}`.");
    if (range.item(0).number(kAnyNumber) >= range.item(1).number(kAnyNumber))
      field.refuse("the low end must be below the high end. For one value, give just that.");
    fill_in(filled, opening, range.item(end).node);
  }
  return filled;
}

class ListReader {
 public:
  ListReader(const Config& config, const Laws& laws) : reader_(config), laws_(laws) {}

  void add(const Field& field) {
    const Node item = as_mapping(field.node, "type");
    Sweep sweep({item, field.path});
    if (!sweep.axes().empty() && (variants_ += sweep.size()) > limits::kVariants) {
      field.refuse(fmt::format("the sweeps have {} variants together; the limit is {}.", variants_,
                               limits::kVariants));
    }
    for (const Sweep::Axis& axis : sweep.axes()) {
      if (axis.opening.path == "library")
        field.refuse("`library` takes no grid. List a controller for each library.");
    }
    Json& resolved = resolved_.emplace_back();
    const auto source = std::make_shared<const Sweep>(sweep);
    for (std::size_t variant = 0; variant < sweep.size(); ++variant) {
      ControllerSettings settings = read_variant({sweep.variant(variant), field.path}, resolved);
      settings.item = resolved_.size() - 1;
      settings.variant = variant;
      settings.source = source;
      if (!sweep.axes().empty()) settings.sweep = settings.name;
      settings.name += sweep.suffix(variant);
      if (!names_.insert(settings.name).second) {
        field.refuse(
            fmt::format("two controllers are named '{}'. Give one another `name`.", settings.name));
      }
      keep_contents_of_files(settings, sweep);
      attach_law(field, settings);
      all_.push_back(std::move(settings));
    }
    sweep.restore_in(resolved);
  }

  // Those that the list does not name.
  void add_laws() {
    for (const auto& [name, law] : laws_) {
      if (names_.contains(name) || attached_.contains(name)) continue;
      const Json item = {{"type", "external"}, {"builtin", true}, {"name", name}};
      Node node = parse_document(to_text(item), "the laws");
      add({node, fmt::format("controllers.{}", resolved_.size())});
    }
  }

  std::vector<ControllerSettings> finish(Section& root) {
    root.resolved["controllers"] = std::move(resolved_);
    return std::move(all_);
  }

 private:
  ControllerSettings read_variant(const Field& item, Json& resolved) {
    const std::vector<Opening> ranges = openings_in(item.node, "tune");
    if (!ranges.empty()) reader_.read({at_range_ends(item, ranges, 0), item.path}, resolved);
    ControllerSettings settings =
        reader_.read({at_range_ends(item, ranges, 1), item.path}, resolved);
    if (!ranges.empty()) settings.open_range = ranges[0].path;
    return settings;
  }

  static void keep_contents_of_files(const ControllerSettings& settings, Sweep& sweep) {
    for (std::size_t axis = 0; axis < sweep.axes().size(); ++axis) {
      const auto file = settings.files.find(sweep.axes()[axis].opening.path);
      if (file != settings.files.end())
        sweep.replace_option(axis, sweep.option(settings.variant, axis), *file->second);
      // A grid of whole sections, such as `training`, would keep a file's name in place of the
      // file.
      for (const auto& [path, contents] : settings.files) {
        if (path.starts_with(sweep.axes()[axis].opening.path + "."))
          reject("{}.{}: put the `grid` at this key, and not around it.", settings.place, path);
      }
    }
  }

  // A law also flies the variants of its sweep, and the points of its front, as mine#2.
  void attach_law(const Field& field, ControllerSettings& settings) {
    auto law = std::ranges::find(laws_, settings.name, &Laws::value_type::first);
    if (law == laws_.end() && settings.unit->takes_a_law) {
      law = std::ranges::find(laws_, settings.name.substr(0, settings.name.find_first_of("[#")),
                              &Laws::value_type::first);
    }
    if (law == laws_.end()) return;
    attached_.insert(law->first);
    if (!settings.unit->takes_a_law) {
      field.refuse(
          fmt::format("a law is named '{}' too. Give one of them another name.", settings.name));
    }
    settings.law = law->second;
  }

  ControllerReader reader_;
  const Laws& laws_;
  std::vector<ControllerSettings> all_;
  Json resolved_ = Json::array();
  std::set<std::string> names_;
  std::set<std::string> attached_;  // of the laws
  std::size_t variants_ = 0;
};

}  // namespace

std::vector<ControllerSettings> read_controllers(Section& root, const Config& config,
                                                 const Laws& laws) {
  std::vector<Field> items = root.items("controllers");
  const Node fallback = parse_document(config.registry->controllers.front().type, "the defaults");
  if (!root.find("controllers")) items.push_back({fallback, "controllers"});
  if (items.empty() && laws.empty()) root.refuse("controllers", "list at least one controller.");
  if (items.size() + laws.size() > limits::kControllers) {
    root.refuse("controllers",
                fmt::format("the limit is {} controllers. To try many values of a setting, give it "
                            "a `grid`.",
                            limits::kControllers));
  }
  ListReader reader(config, laws);
  for (const Field& item : items) reader.add(item);
  reader.add_laws();
  return reader.finish(root);
}

}  // namespace koopmc
