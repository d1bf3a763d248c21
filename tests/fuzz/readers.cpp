// For libFuzzer: any bytes, as a graph, arrays, a log, a configuration and a file of cases, are
// read or refused cleanly.
#include "kernels/graph/interpreter.hpp"
#include "src/config/arrays.hpp"
#include "src/config/episodes.hpp"
#include "src/graph/printer.hpp"
#include "src/load/load.hpp"
#include "src/model/config.hpp"
#include "src/support/errors.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

// A graph that is read must keep within its registers, and print.
void run_as_graph(std::string_view text) try {
  using graph::Unit;
  const auto unit = std::make_shared<const Unit>(Unit{kernels::kTracedMetrics,
                                                      "fuzzed",
                                                      "",
                                                      {},
                                                      {{"x", {2}, {0, 1}}},
                                                      graph::parse(text, {4, 1, 2, 3})});
  graph::evaluate(unit->graph, std::vector<double>(7, 0.5));
  const auto routine = graph::lower({unit, unit});
  std::vector<double> registers(routine->registers, 0.5);
  kernels::interpret(routine->instructions.data(), registers.data());
  graph::printed_for_cpu(*routine, {8, 32, 1});
} catch (const InputError&) {  // it may still be something else
}

void read_as_arrays(std::string_view bytes) try {
  parse_arrays(bytes);
} catch (const InputError&) {  // likewise
}

void read_as_log(std::string_view bytes) try {
  clean_log(parse_log(bytes, "input"), 0.1);
} catch (const InputError&) {  // likewise
}

}  // namespace
}  // namespace koopmc

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace koopmc;
  static const SharedRegistry registry = make_registry();
  run_as_graph({data, size});
  read_as_arrays({data, size});
  read_as_log({data, size});
  std::string resolved;
  try {
    const std::string text = decoded_text({data, size}, "input");
    try {
      Warnings warnings;
      const auto angle = [](const Draw& draw) { return koopmc::angle_in_degrees(draw.data()); };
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
