#include "src/config/document.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <sstream>

#include "src/config/limits.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(const std::string& origin, bool has_lines)
      : origin_(std::make_shared<const std::string>(origin)), has_lines_(has_lines) {
    root_.origin = origin_;
  }

  Node& root() { return root_; }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add(make(Node::Kind::empty, mark), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    const Node here = make(Node::Kind::empty, mark);
    if (found == anchors_.end())
      reject("{}: an alias cannot refer to what holds it.", here.place());
    charge(found->second, here, open_.size());
    add(found->second, 0);
  }
  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    Node node = make(Node::Kind::scalar, mark);
    node.text = value;
    add(std::move(node), anchor);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open_.emplace_back(make(Node::Kind::list, mark), anchor);
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open_.emplace_back(make(Node::Kind::map, mark), anchor);
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override {
    pair_up(open_.back().first);
    close();
  }

 private:
  Node make(Node::Kind kind, const YAML::Mark& mark) {
    Node node;
    node.kind = kind;
    node.origin = origin_;
    node.line = has_lines_ ? mark.line + 1 : 0;
    charge(node, node, open_.size());
    return node;
  }

  void charge(const Node& node, const Node& at, std::size_t depth) {
    if (depth > limits::kNesting) {
      reject("{}: nested more deeply than the limit of {} levels.", at.place(), limits::kNesting);
    }
    bytes_ += node.text.size() + node.key.size();
    if (++values_ > limits::kExpandedValues || bytes_ > limits::kExpandedBytes) {
      reject("{}: with its aliases expanded the file passes the limit of {} values or {} MiB.",
             at.place(), limits::kExpandedValues, limits::kExpandedBytes >> 20);
    }
    for (const Node& child : node.children) charge(child, at, depth + 1);
  }

  void close() {
    auto [node, anchor] = std::move(open_.back());
    open_.pop_back();
    add(std::move(node), anchor);
  }

  void add(Node node, YAML::anchor_t anchor) {
    if (anchor != 0) anchors_[anchor] = node;
    if (!open_.empty()) {
      open_.back().first.children.push_back(std::move(node));
    } else if (root_.kind == Node::Kind::empty) {
      root_ = std::move(node);
    } else if (node.kind != Node::Kind::empty) {
      reject("{}: a second YAML document starts here. Keep one campaign to a file.", node.place());
    }
  }

  // The children arrive as key, value, key, value.
  static void pair_up(Node& map) {
    std::vector<Node> flat = std::exchange(map.children, {});
    std::map<std::string, int> lines;
    std::vector<Node> merged;
    for (std::size_t i = 0; i + 1 < flat.size(); i += 2) {
      Node& value = flat[i + 1];
      if (flat[i].kind != Node::Kind::scalar)
        reject("{}: a key must be a plain name.", flat[i].place());
      value.key = lower_case(trimmed(flat[i].text));
      value.line = flat[i].line;
      if (value.key == "<<") {
        if (value.kind != Node::Kind::list) merged.push_back(value);
        if (value.kind == Node::Kind::list)
          merged.insert(merged.end(), value.children.begin(), value.children.end());
      } else if (const auto [first, fresh] = lines.emplace(value.key, value.line); !fresh) {
        reject("{}: '{}' is given twice, on line {} and on line {}. Remove one.", value.place(),
               value.key, first->second, value.line);
      } else {
        map.children.push_back(std::move(value));
      }
    }
    for (Node& source : merged) {
      if (source.kind != Node::Kind::map) reject("{}: '<<' merges mappings only.", source.place());
      for (Node& child : source.children) {
        if (lines.emplace(child.key, child.line).second) map.children.push_back(std::move(child));
      }
    }
  }

  std::shared_ptr<const std::string> origin_;
  bool has_lines_;
  Node root_;
  std::vector<std::pair<Node, YAML::anchor_t>> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

// JSON, which is YAML too, may be indented with anything.
void reject_tabs(const std::string& text, const std::string& origin) {
  if (trimmed(text).starts_with('{')) return;
  int number = 0;
  for (const std::string& line : split(text, '\n')) {
    ++number;
    const std::size_t content = line.find_first_not_of(" \t");
    if (content != std::string::npos && line[content] != '#' && line.find('\t') < content) {
      reject("{}:{}: this line is indented with a tab. YAML needs spaces.", origin, number);
    }
  }
}

Node parse_tree(const std::string& text, const std::string& origin, bool has_lines) {
  reject_tabs(text, origin);
  TreeBuilder builder(origin, has_lines);
  try {
    // The parser stumbles over tabs that stand alone on a line or before a comment.
    std::istringstream stream(replaced(text, "\t", " "));
    YAML::Parser parser(stream);
    // On a stray comma the parser yields empty documents for ever.
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents > 8) reject("{}: this is not valid YAML. Look for a stray comma.", origin);
    }
  } catch (const YAML::Exception& error) {
    reject("{}:{}: this is not valid YAML: {}. Check the indentation, colons and brackets.", origin,
           error.mark.line + 1, error.msg);
  }
  return std::move(builder.root());
}

std::string label_of(const Node& item, const char* key) {
  const Node* label = item.kind == Node::Kind::scalar ? &item : item.find(key);
  return label != nullptr ? lower_case(label->text) : "";
}

std::string type_of(const Node& item) {
  return label_of(item, "type").empty() ? "pakmpc" : label_of(item, "type");
}

std::string name_of(const Node& item) {
  return label_of(item, "name").empty() ? type_of(item) : label_of(item, "name");
}

// A lone item needs no list around it, and a path may still pick it as an item.
void wrap_lone_item(Node& node, const std::string& next, const std::string& origin) {
  const bool controllers = node.key == "controllers";
  if (!controllers && node.key != "requirements" && node.key != "flexible") return;
  if (controllers && node.kind == Node::Kind::empty) {
    node = parse_tree("pakmpc", origin, false);
    node.key = "controllers";
  }
  const bool picks =
      parse_number(next) || (controllers && (next == name_of(node) || next == type_of(node)));
  if (node.kind == Node::Kind::list || node.kind == Node::Kind::empty || !picks) return;
  Node item = node;
  item.key.clear();
  node.kind = Node::Kind::list;
  node.children = {item};
}

Node& list_item(Node& list, const std::string& name, const Node& option) {
  for (const auto label : {name_of, type_of}) {
    const auto matches = [&](const Node& item) {
      return !parse_number(name) && label(item) == name;
    };
    const auto count = std::ranges::count_if(list.children, matches);
    if (count == 1) return *std::ranges::find_if(list.children, matches);
    if (count > 1) {
      reject("{}: '{}' has several items '{}'. Give a position from 0, or a name.", option.place(),
             list.key, name);
    }
  }
  const double position = parse_number(name).value_or(-1);
  if (position < 0 || position != std::floor(position) ||
      position >= static_cast<double>(list.children.size())) {
    reject("{}: '{}' has no item '{}'. Give a position from 0, or a name.", option.place(),
           list.key, name);
  }
  return list.children[static_cast<std::size_t>(position)];
}

Node& map_entry(Node& map, const std::string& key, const Node& option) {
  if (map.key.empty() || map.key == "controllers") map = as_mapping(map, "type");
  map.kind = Node::Kind::map;
  for (Node& child : map.children) {
    if (child.key == key) return child;
  }
  Node& entry = map.children.emplace_back();
  entry.key = key;
  entry.origin = option.origin;
  return entry;
}

// A controller that the list has already keeps its settings.
void append_item(Node& list, Node item) {
  const bool controllers = list.key == "controllers";
  if (controllers) wrap_lone_item(list, "0", *item.origin);
  if (list.kind != Node::Kind::list) {
    std::vector<Node> items;
    if (list.kind != Node::Kind::empty) items.emplace_back(list).key.clear();
    list.children = std::move(items);
    list.kind = Node::Kind::list;
  }
  const auto is_listed = [&](const Node& one) {
    const std::string name = name_of(one);  // `tune` numbers the points of a front
    return name.substr(0, name.find('#')) == name_of(item) && type_of(one) == type_of(item);
  };
  if (!controllers || std::ranges::none_of(list.children, is_listed))
    list.children.push_back(std::move(item));
}

}  // namespace

const Node* Node::find(const std::string& wanted) const {
  const auto found = std::find_if(children.begin(), children.end(),
                                  [&](const Node& child) { return child.key == wanted; });
  return kind == Kind::map && found != children.end() ? &*found : nullptr;
}

std::string Node::place() const { return line > 0 ? fmt::format("{}:{}", *origin, line) : *origin; }

Node parse_document(const std::string& text, const std::string& origin) {
  return parse_tree(text, origin, true);
}

Node as_mapping(const Node& node, const std::string& key) {
  if (node.kind != Node::Kind::scalar) return node;
  Node map = node;
  map.kind = Node::Kind::map;
  map.children = {node};
  map.children[0].key = key;
  return map;
}

Json json_of(const Node& node) {
  if (node.kind == Node::Kind::empty) return nullptr;
  if (node.kind != Node::Kind::scalar) {
    Json all = node.kind == Node::Kind::map ? Json::object() : Json::array();
    for (const Node& child : node.children)
      (all.is_object() ? all[child.key] : all.emplace_back()) = json_of(child);
    return all;
  }
  const std::string& text = node.text;
  if (node.key == "name" || node.key == "controller" || node.key == "id" || node.key == "text")
    return text;
  if (text == "true" || text == "false") return text == "true";
  std::uint64_t whole = 0;  // a seed has more digits than a double
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
  if (error == std::errc() && stop == text.data() + text.size()) return whole;
  const std::optional<double> number = parse_number(text);
  return number ? Json(*number) : Json(text);
}

void apply_override(Node& root, const std::string& assignment) {
  const std::string origin =
      "--set " +
      (assignment.size() > 200 ? assignment.substr(0, assignment.find('=')) : assignment);
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos) reject("{}: write it as key.path=value.", origin);
  Node value = parse_tree(assignment.substr(equals + 1), origin, false);
  const bool appends = equals > 0 && assignment[equals - 1] == '+';
  const auto path = split(
      replaced(replaced(lower_case(assignment.substr(0, equals - (appends ? 1 : 0))), "[", "."),
               "]", ""),
      '.');
  if (path.size() > limits::kNesting) reject("{}: the path is too long.", origin);
  Node* node = &root;
  for (const std::string& part : path) {
    const std::string name(trimmed(part));
    wrap_lone_item(*node, name, origin);
    node = node->kind == Node::Kind::list ? &list_item(*node, name, value)
                                          : &map_entry(*node, name, value);
  }
  if (appends) return append_item(*node, std::move(value));
  value.key = node->key;
  *node = std::move(value);
}

}  // namespace koopmc
