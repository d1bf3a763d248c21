// For libFuzzer: any bytes, as a configuration and as a file of cases, are read or refused cleanly.
#include "src/config/config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text_file.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace koopmc;
  std::string resolved;
  try {
    const std::string text = decoded_text({data, size}, "input");
    try {
      Warnings warnings;
      parse_cases(text, "input", default_draw(), false, warnings);
    } catch (const InputError&) {  // it may still be a configuration
    }
    const Config config = parse_config(text, "input");
    if (config.cases.rows() > 0) return 0;
    resolved = to_text(config.resolved);
  } catch (const InputError&) {
    return 0;
  }
  // Replay depends on this.
  if (to_text(parse_config(resolved, "resolved").resolved) != resolved) std::abort();
  return 0;
}
