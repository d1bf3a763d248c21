#include "src/config/sweep.hpp"

#include <set>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

void collect_openings(const Node& node, const std::string& kind, const Opening& here,
                      std::vector<Opening>& found) {
  if (!here.route.empty() && node.find(kind) != nullptr) return found.push_back(here);
  for (std::size_t i = 0; i < node.children.size(); ++i) {
    Opening next = here;
    next.route.push_back(i);
    if (!next.path.empty()) next.path += '.';
    next.path += node.kind == Node::Kind::map ? node.children[i].key : std::to_string(i);
    collect_openings(node.children[i], kind, next, found);
  }
}

std::string option_label(const Field& option) {
  if (option.is(Node::Kind::scalar)) {
    const std::optional<double> number = parse_number(option.node.text);
    return number ? number_label(*number) : option.text();
  }
  if (option.is(Node::Kind::empty)) return "null";
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < option.size(); ++i) {
    const std::string& key = option.node.children[i].key;
    parts.push_back((key.empty() ? "" : key + ":") + option_label(option.item(i)));
  }
  return fmt::format("{}", fmt::join(parts, "/"));
}

Sweep::Axis read_axis(const Field& field, const Opening& opening) {
  if (opening.path == "type" || opening.path == "name" || opening.path == "builtin")
    field.refuse("only a setting can be a grid. List one controller for each.");
  Section section(field);
  const std::optional<Field> grid = section.find("grid");
  const std::optional<Field> labels = section.find("labels");
  section.finish();
  if (!grid || !grid->is(Node::Kind::list) || grid->size() == 0)
    field.refuse("a grid lists its values, as `{grid: [5, 15, 30]}`.");
  if (labels) labels->expect_list(grid->size());
  Sweep::Axis axis = {opening, grid->node.children, {}, labels.has_value()};
  std::set<std::string> seen;
  for (std::size_t i = 0; i < grid->size(); ++i) {
    axis.labels.push_back(option_label((labels ? *labels : *grid).item(i)));
    if (!seen.insert(axis.labels.back()).second)
      field.refuse(fmt::format("{} is in the grid twice. Remove one.", axis.labels.back()));
  }
  return axis;
}

// Takes the entry out, in whichever letter case or unit, and adds it again at the end.
Json& moved_to_end(Json& map, const std::string& key) {
  Json value;
  for (auto entry = map.begin(); map.is_object() && entry != map.end(); ++entry) {
    if (lower_case(entry.key()) != key && entry.key() + "_deg" != key) continue;
    value = *entry;
    map.erase(entry);
    break;
  }
  return map[key] = value;
}

}  // namespace

std::string number_label(double value) {
  return replaced(replaced(fmt::format("{}", value), "e-0", "e-"), "e+", "e");
}

std::vector<Opening> openings_in(const Node& item, const std::string& kind) {
  std::vector<Opening> found;
  collect_openings(item, kind, {}, found);
  return found;
}

Field field_at(const Field& item, const Opening& opening) {
  const Node* node = &item.node;
  for (const std::size_t position : opening.route) node = &node->children.at(position);
  return {*node, item.path + "." + opening.path};
}

void fill_in(Node& item, const Opening& opening, Node value) {
  Node* node = &item;
  for (const std::size_t position : opening.route) node = &node->children.at(position);
  value.key = node->key;
  *node = std::move(value);
}

Sweep::Sweep(const Field& item) : item_(item.node) {
  for (const Opening& opening : openings_in(item_, "grid")) {
    const Field field = field_at(item, opening);
    size_ *= axes_.emplace_back(read_axis(field, opening)).options.size();
    if (size_ > limits::kVariants) {
      field.refuse(
          fmt::format("with this grid there are {} variants; the limit is {}. Use fewer "
                      "values, or `koopmc tune`.",
                      size_, limits::kVariants));
    }
    fill_in(item_, opening, {});
  }
}

std::size_t Sweep::option(std::size_t variant, std::size_t axis) const {
  for (std::size_t later = axes_.size() - 1; later > axis; --later)
    variant /= axes_[later].options.size();
  return variant % axes_[axis].options.size();
}

Node Sweep::variant(std::size_t index) const {
  Node item = item_;
  for (std::size_t a = 0; a < axes_.size(); ++a)
    fill_in(item, axes_[a].opening, axes_[a].options[option(index, a)]);
  return item;
}

std::string Sweep::suffix(std::size_t variant) const {
  std::vector<std::string> parts;
  for (std::size_t a = 0; a < axes_.size(); ++a)
    parts.push_back(axes_[a].opening.path + "=" + axes_[a].labels[option(variant, a)]);
  return parts.empty() ? "" : fmt::format("[{}]", fmt::join(parts, ","));
}

void Sweep::restore_in(Json& resolved) const {
  std::set<const Node*> written;  // the lists that hold grids
  for (const Axis& axis : axes_) {
    const Node* node = &item_;
    Json* place = &resolved;
    bool in_list = false;
    for (const std::size_t position : axis.opening.route) {
      if (node->kind == Node::Kind::list && !std::exchange(in_list, true) &&
          written.insert(node).second)
        *place = json_of(*node);
      const bool in_map = node->kind == Node::Kind::map;
      // Flight code knows these by their order, which is the grids' already.
      const bool is_ordered = node->key == "parameters";
      node = &node->children[position];
      place = !in_map ? &place->at(position)
                      : &(is_ordered ? (*place)[node->key] : moved_to_end(*place, node->key));
    }
    *place = {{"grid", Json::array()}};
    for (const Node& option : axis.options) place->at("grid").push_back(json_of(option));
    if (axis.is_labelled) (*place)["labels"] = axis.labels;
  }
}

void Sweep::replace_option(std::size_t axis, std::size_t option, const std::string& text) {
  Node& node = axes_[axis].options[option];
  node = {Node::Kind::scalar, "", text, {}, node.origin, node.line};
  axes_[axis].is_labelled = true;
}

}  // namespace koopmc
