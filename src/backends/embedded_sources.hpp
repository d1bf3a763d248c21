// The text of the kernels, for NVRTC, and of all that `koopmc codegen` copies.
#pragma once

#include <span>
#include <string_view>

namespace koopmc {

struct EmbeddedSource {
  const char* name;  // as it is included
  const char* text;
};

std::span<const EmbeddedSource> embedded_sources();
// Empty if there is none of that name.
std::string_view embedded_source(std::string_view name);

}  // namespace koopmc
