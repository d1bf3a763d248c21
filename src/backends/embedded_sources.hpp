// The text of the kernels, for NVRTC, and of all that `koopmc codegen` and `koopmc init` copy.
#pragma once

#include <span>
#include <string_view>

namespace koopmc {

struct EmbeddedSource {
  const char* name;  // as it is included, or else its path in the project
  const char* text;
};

inline bool is_example(const EmbeddedSource& source) {
  const std::string_view name = source.name;
  return name.starts_with("configs/") || name.starts_with("examples/");
}

std::span<const EmbeddedSource> embedded_sources();
// Empty if there is none of that name.
std::string_view embedded_source(std::string_view name);

}  // namespace koopmc
