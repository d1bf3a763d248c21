#include "src/tuning/tuned_file.hpp"

#include "src/config/embedded_file.hpp"
#include "src/config/sweep.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

void point_to_file(const Node* written, const std::filesystem::path& folder, Json& value) {
  if (written->kind != Node::Kind::scalar || written->text.starts_with(kFileContents)) return;
  const std::filesystem::path file = std::filesystem::absolute(Field{*written, ""}.file());
  value = (folder.empty() ? file : std::filesystem::proximate(file, folder)).string();
}

Json tuned_item(const Finalist& finalist, const std::filesystem::path& folder) {
  const ControllerUnit& unit = *finalist.contender.controller.unit;
  const Node written = finalist.contender.space.at(finalist.attempt.point);
  Json item = {{"type", unit.type}, {"name", nullptr}};
  item.update(json_of(written));
  item["name"] = finalist.name;
  if (finalist.name == unit.type) item.erase("name");
  if (unit.is_flight_code) point_to_file(written.find("library"), folder, item.at("library"));
  for (const auto& [path, contents] : finalist.contender.controller.files) {
    const Node* node = &written;
    Json* value = &item;
    for (const std::string& part : split(path, '.')) {
      node = node->find(part);
      value = &value->at(part);
    }
    point_to_file(node, folder, *value);
  }
  return item;
}

// A Python file is named again. A function that came without one is written out.
Json tuned_plugins(const Node& written, const std::filesystem::path& folder) {
  Json all = Json::array();
  for (const Node& function : written.children) {
    Json entry = json_of(function);
    if (const Node* file = function.find("file"))
      entry = folder.empty() ? file->text : std::filesystem::proximate(file->text, folder).string();
    if (std::find(all.begin(), all.end(), entry) == all.end()) all.push_back(entry);
  }
  return all;
}

// One that names a controller is repeated for each finalist that came of it.
Json tuned_requirements(const Config& config, const std::vector<Finalist>& finalists,
                        const Json& written) {
  Json all = Json::array();
  for (std::size_t i = 0; i < config.requirements.size(); ++i) {
    const Requirement& requirement = config.requirements[i];
    Json own = written.is_array() ? written.at(i) : written;
    if (requirement.controller.empty()) all.push_back(own);
    for (const Finalist& finalist : finalists) {
      own["controller"] = finalist.name;
      if (!requirement.controller.empty() &&
          requirement.applies_to(finalist.contender.controller.name))
        all.push_back(own);
    }
  }
  return all;
}

std::string flow_text(const Json& value) {
  if (value.is_number_float()) return number_label(value);
  if (value.is_string()) {
    const std::string& text = value.get_ref<const std::string&>();
    const bool is_plain =
        is_column_name(replaced(text, "-", "_")) && text[0] != '-' && text != "null";
    return is_plain ? text : to_text(value);
  }
  if (!value.is_structured()) return to_text(value);
  std::vector<std::string> parts;
  for (const auto& [key, child] : value.items())
    parts.push_back((value.is_object() ? flow_text(key) + ": " : "") + flow_text(child));
  return fmt::format(fmt::runtime(value.is_object() ? "{{{}}}" : "[{}]"), fmt::join(parts, ", "));
}

}  // namespace

Json tuned_config(const Config& config, const std::vector<Finalist>& finalists,
                  const std::filesystem::path& folder) {
  Json tuned = Json::object();
  for (const Node& part : config.written.children) {
    const bool holds_anchors = part.key.starts_with("x-") || part.key.starts_with('.');
    if (!holds_anchors && part.key != "tune") tuned[part.key] = json_of(part);
  }
  if (config.cases.rows() > 0) point_to_file(config.written.find("cases"), folder, tuned["cases"]);
  if (const Node* plugins = config.written.find("plugins"))
    tuned["plugins"] = tuned_plugins(*plugins, folder);
  tuned["controllers"] = Json::array();
  for (const Finalist& finalist : finalists)
    tuned["controllers"].push_back(tuned_item(finalist, folder));
  if (!config.requirements.empty())
    tuned["requirements"] = tuned_requirements(config, finalists, tuned.at("requirements"));
  return tuned;
}

std::string yaml_of(const Json& config) {
  std::string text;
  for (const auto& [key, value] : config.items()) {
    const bool lists_mappings = value.is_array() && !value.empty() && value[0].is_object();
    text += flow_text(key) + (lists_mappings ? ":\n" : ": " + flow_text(value) + "\n");
    for (std::size_t i = 0; lists_mappings && i < value.size(); ++i)
      text += "  - " + flow_text(value[i]) + "\n";
  }
  return text;
}

}  // namespace koopmc
