#include "src/review/review.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// A lone item needs no list around it.
const Node* section_at(const Node& document, const std::string& path) {
  const Node* node = &document;
  for (const std::string& part : split(path, '.')) {
    if (node == nullptr) break;
    const std::optional<double> position = parse_number(part);
    if (!position) {
      node = node->find(part);
    } else if (node->kind == Node::Kind::list) {
      const auto index = static_cast<std::size_t>(*position);
      node = index < node->children.size() ? &node->children[index] : nullptr;
    }
  }
  return node;
}

Json row_of(const Config& config, const PhysicalKey& key) {
  const std::string unit = key.unit == "-" ? "" : key.unit;
  const Node* section = section_at(config.written, key.section);
  const auto written = [&](const std::string& name) {
    return section != nullptr ? section->find(name) : nullptr;
  };
  if (config.cases.sets(key.slot) || config.cases.sets(key.slot + key.width() - 1))
    return {{"key", key.path()}, {"value", "from the file of cases"}, {"unit", ""}};
  if (const Node* degrees = key.is_angular() ? written(key.name + "_deg") : nullptr)
    return {{"key", key.path() + "_deg"},
            {"value", json_of(*degrees)},
            {"unit", replaced(unit, "rad", "deg")}};
  const Node* plain = written(key.name);
  return {
      {"key", key.path()}, {"value", plain != nullptr ? json_of(*plain) : Json()}, {"unit", unit}};
}

}  // namespace

Json dispersions_of(const Config& config) {
  Json rows = Json::array();
  for (const PhysicalKey& key : config.keys().all()) {
    if (key.slot >= std::ssize(config.nominal) || !config.varies(key)) continue;
    if (Json row = row_of(config, key); std::count(rows.begin(), rows.end(), row) == 0)
      rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace koopmc
