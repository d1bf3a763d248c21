#include "src/model/controller.hpp"

#include "src/config/embedded_file.hpp"

namespace koopmc {

std::string ControllerSettings::file(const char* path) const {
  return embedded_bytes(*files.at(path));
}
double ControllerSettings::number(const char* path) const { return values.at(path); }
int ControllerSettings::whole(const char* path) const { return values.at(path); }
bool ControllerSettings::flag(const char* path) const { return values.at(path); }
bool ControllerSettings::is(const char* path, const char* option) const {
  return values.at(path) == option;
}

bool ControllerSettings::uses(const std::string& path, const ControllerContext& context) const {
  return std::ranges::any_of(unit->keys(context), [&](const Key& key) {
    return key.path == path && key.acts_on(*this, context);
  });
}

std::vector<std::string> ControllerSettings::logs() const {
  if (!unit->is_flight_code) return {};
  if (has("log")) return values.at("log");
  std::vector<std::string> names;
  while (names.size() < KOOPMC_MAX_LOGS) names.push_back("log_" + std::to_string(names.size()));
  return names;
}

}  // namespace koopmc
