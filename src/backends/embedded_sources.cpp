#include "src/backends/embedded_sources.hpp"

namespace koopmc {

std::span<const EmbeddedSource> embedded_sources() {
  static constexpr EmbeddedSource kSources[] = {
#include "koopmc_embedded_sources.hpp"
  };
  return kSources;
}

std::string_view embedded_source(std::string_view name) {
  for (const EmbeddedSource& source : embedded_sources()) {
    if (source.name == name) return source.text;
  }
  return {};
}

}  // namespace koopmc
