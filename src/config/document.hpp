// YAML as a plain tree in which each value knows where it was written. Aliases and merge keys are
// expanded, and keys are in lower case.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "src/support/json.hpp"

namespace koopmc {

struct Node {
  enum class Kind { empty, scalar, list, map };

  Kind kind = Kind::empty;
  std::string key;  // under which its parent map holds it
  std::string text;
  std::vector<Node> children;
  std::shared_ptr<const std::string> origin;  // the file, or the command-line option
  int line = 0;                               // 0 for an option

  const Node* find(const std::string& wanted) const;
  std::string place() const;
};

Node parse_document(const std::string& text, const std::string& origin);

// `pd` is short for `{type: pd}`, where `key` is "type".
Node as_mapping(const Node& node, const std::string& key);

// A numeral becomes a number, unless it is a name.
Json json_of(const Node& node);

// Applies one `key.path=value`. A list's item is chosen by its position, or by its name or type.
// `key.path+=value` adds an item to a list.
void apply_override(Node& root, const std::string& assignment);

}  // namespace koopmc
