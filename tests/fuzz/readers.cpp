// For libFuzzer: any bytes, as a configuration and as a file of cases, are read or refused cleanly.
#include "src/load/load.hpp"
#include "src/model/config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace koopmc;
  static const SharedRegistry registry = make_registry();
  std::string resolved;
  try {
    const std::string text = decoded_text({data, size}, "input");
    try {
      Warnings warnings;
      const auto angle = [](const Draw& draw) { return registry->initial_angle_in_degrees(draw); };
      parse_cases(text, "input", {registry->keys, {}, registry->keys.defaults(), angle}, warnings);
    } catch (const InputError&) {  // it may still be a configuration
    }
    const Config config = parse_config(text, "input", {}, {}, {}, registry);
    if (config.cases.rows() > 0) return 0;
    resolved = to_text(config.resolved);
  } catch (const InputError&) {
    return 0;
  }
  // Replay depends on this.
  if (to_text(parse_config(resolved, "resolved", {}, {}, {}, registry).resolved) != resolved)
    std::abort();
  return 0;
}
