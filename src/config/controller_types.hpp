// The controller types that a configuration may name: the built-in ones, then the user's.
#pragma once

#include <string>
#include <vector>

#include "kernels/controllers/controller.hpp"
#include "src/backends/program.hpp"

namespace koopmc {

enum class ControllerKind {
  pakmpc,
  nonadaptive,
  dcm,
  edmd,
  kmae,
  inmpc,
  pd,
  offset_free,
  none,
  user
};

struct UserController {
  std::string type;
  std::vector<kernels::Parameter> parameters;
  Program program;
  std::vector<std::string> columns;  // that its report() fills; an empty name is left out
};

inline std::vector<UserController>& user_controllers() {
  static std::vector<UserController> registered;
  return registered;
}

// koopmc_add_controller calls this, before main starts.
template <template <class> class Law, class Set>
bool register_controller(const char* type) {
  static_assert(kernels::Controller<Law>, "see kernels/controllers/controller.hpp");
  UserController added = {
      type, {}, {entries_of<Set, double>(), entries_of<Set, float>(), 0, false}, {}};
  if constexpr (requires { Law<double>::kParameters; }) {
    static_assert(std::size(Law<double>::kParameters) <= kernels::kMaxParameters);
    added.parameters.assign(std::begin(Law<double>::kParameters),
                            std::end(Law<double>::kParameters));
  }
  if constexpr (requires { Law<double>::kColumns; }) {
    static_assert(std::size(Law<double>::kColumns) <= kernels::kReportedColumns);
    added.columns.assign(std::begin(Law<double>::kColumns), std::end(Law<double>::kColumns));
  } else if constexpr (kernels::Reports<Law<double>, kernels::SerialTeam<>, double>) {
    added.columns.emplace_back();  // the first is delta_b_norm
    for (int i = 1; i < kernels::kReportedColumns; ++i)
      added.columns.push_back("report_" + std::to_string(i));
  }
  user_controllers().push_back(added);
  return true;
}

// In the order of ControllerKind.
inline std::vector<std::string> builtin_type_names() {
  return {"pakmpc", "nonadaptive", "dcm", "edmd", "kmae", "inmpc", "pd", "offset-free", "none"};
}

inline std::vector<std::string> controller_type_names() {
  std::vector<std::string> names = builtin_type_names();
  for (const UserController& user : user_controllers()) names.push_back(user.type);
  return names;
}

}  // namespace koopmc
