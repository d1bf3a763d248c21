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

}  // namespace koopmc
