#include "src/store/roster.hpp"

namespace koopmc {

Roster::Roster(const Json& config) {
  for (const Json& item : config.at("controllers")) {
    const std::string name = item.at("name");
    const std::string text = to_text(item);
    const bool may_sweep = text.find("\"grid\"") != std::string::npos;
    const Node node = parse_document(may_sweep ? text : "", "the results file");
    const Sweep& sweep = items.emplace_back(Item{names.size(), Sweep({node, name})}).sweep;
    for (std::size_t variant = 0; variant < sweep.size(); ++variant)
      names.push_back(name + sweep.suffix(variant));
  }
}

bool Roster::has_sweep() const {
  return std::ranges::any_of(items, [](const Item& item) { return !item.sweep.axes().empty(); });
}

std::size_t Roster::item_of(std::size_t controller) const {
  return std::ranges::upper_bound(items, controller, {}, &Item::first) - items.begin() - 1;
}

Json Roster::settings(const Json& config, std::size_t controller) const {
  const auto& [first, sweep] = items.at(item_of(controller));
  if (sweep.axes().empty()) return config.at("controllers").at(item_of(controller));
  Json own = json_of(sweep.variant(controller - first));
  own["name"] = names.at(controller);
  return own;
}

}  // namespace koopmc
