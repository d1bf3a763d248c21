#include "src/graph/printer.hpp"

#include <cmath>

#include "src/support/errors.hpp"

namespace koopmc::graph {
namespace {

using kernels::Instruction;

// A compiler's time grows faster than a function's length.
constexpr std::size_t kInstructionsInPiece = 512;

// Both targets define these names, and `V` for a Real.
const char* function_of(Op op) {
  constexpr std::array kNames = {"k_add",     "k_subtract", "k_multiply",   "k_divide", "k_minimum",
                                 "k_maximum", "k_less",     "k_less_equal", "k_equal"};
  return kNames.at(static_cast<int>(op) - static_cast<int>(Op::add));
}

std::string literal(double value) {
  if (std::isnan(value)) return "K(K_NAN)";
  if (std::isinf(value)) return value > 0 ? "K(K_INFINITY)" : "K(-K_INFINITY)";
  return fmt::format("K({:a})", value);
}

std::string expression(const Instruction& one, const std::array<std::string, 3>& from) {
  switch (one.op) {
    case Op::constant:
      return literal(one.value);
    case Op::copy:
      return from[0];
    case Op::scale:
      return fmt::format("k_multiply({}, {})", from[0], literal(one.value));
    case Op::abs:
      return fmt::format("k_abs({})", from[0]);
    case Op::sqrt:
      return fmt::format("k_sqrt({})", from[0]);
    case Op::select:
      return fmt::format("k_select({}, {}, {})", from[0], from[1], from[2]);
    default:
      return one.op < Op::add ? fmt::format("K_APPLY({}, {})", static_cast<int>(one.op), from[0])
                              : fmt::format("{}({}, {})", function_of(one.op), from[0], from[1]);
  }
}

// The statements of some instructions, on registers R(i). It stores those that are `live` after
// them, and leaves that as what is live before them.
std::string piece_of(std::span<const Instruction> instructions, std::vector<bool>& live) {
  std::string text;
  std::map<int, std::string> written;
  int count = 0;
  for (const Instruction& one : instructions) {
    std::array<std::string, 3> from;
    const std::array<int, 3> places = {one.a, one.b, one.c};
    for (int k = 0; k < operand_count(one.op); ++k) {
      const auto found = written.find(places[k]);
      from[k] = found != written.end() ? found->second : fmt::format("R({})", places[k]);
    }
    written[one.to] = fmt::format("v{}", count++);
    text += fmt::format("  const V {} = {};\n", written[one.to], expression(one, from));
  }
  for (const auto& [place, name] : written) {
    if (live[place]) text += fmt::format("  R({}) = {};\n", place, name);
  }
  for (auto one = instructions.rbegin(); one != instructions.rend(); ++one) {
    live[one->to] = false;
    const std::array<int, 3> places = {one->a, one->b, one->c};
    for (int k = 0; k < operand_count(one->op); ++k) live[places[k]] = true;
  }
  return text;
}

std::vector<std::string> pieces_of(const Routine& routine, std::size_t length) {
  const auto all = std::span(routine.instructions).first(routine.instructions.size() - 1);
  std::vector<bool> live(routine.registers);
  std::fill_n(live.begin(), routine.signature.inputs() + routine.signature.results, true);
  std::vector<std::string> pieces((all.size() + length - 1) / length);
  for (std::size_t i = pieces.size(); i-- > 0;)
    pieces[i] = piece_of(all.subspan(i * length, std::min(length, all.size() - i * length)), live);
  return pieces;
}

constexpr const char* kCpuOperations = R"(
typedef S V __attribute__((vector_size(BYTES), may_alias));
typedef __typeof__((V){0} < (V){0}) M;
typedef void (*Apply)(int, V*);
#define F static inline __attribute__((always_inline)) V
#define K(x) ((S)(x) - (V){0})
#define K_NAN __builtin_nan("")
#define K_INFINITY __builtin_inf()
#define K_APPLY(op, x) k_apply(apply, op, x)
#define R(i) r[(i) * PARTS]
F k_pick(M m, V a, V b) { return (V)((m & (M)a) | (~m & (M)b)); }
F k_apply(Apply apply, int op, V x) { apply(op, &x); return x; }
F k_abs(V a) { return (V)((M)a & ~(M)K(-0.0)); }
F k_add(V a, V b) { return a + b; }
F k_subtract(V a, V b) { return a - b; }
F k_multiply(V a, V b) { return a * b; }
F k_divide(V a, V b) { return a / b; }
F k_minimum(V a, V b) { return k_pick((a < b) | (a != a), a, b); }
F k_maximum(V a, V b) { return k_pick((b < a) | (a != a), a, b); }
F k_less(V a, V b) { return (V)((a < b) & (M)K(1)); }
F k_less_equal(V a, V b) { return (V)((a <= b) & (M)K(1)); }
F k_equal(V a, V b) { return (V)((a == b) & (M)K(1)); }
F k_select(V a, V b, V c) { return k_pick(a == K(0), c, b); }
F k_sqrt(V a) {
#if !defined(__x86_64__)
  for (unsigned i = 0; i < BYTES / sizeof(S); ++i) a[i] = __builtin_sqrt(a[i]);
#elif BYTES == 16
  __asm__("sqrt" PACKED " %0, %0" : "+x"(a));
#else
  __asm__("vsqrt" PACKED " %0, %0" : "+x"(a));
#endif
  return a;
}
)";

// The intrinsics keep a product from being fused with a sum.
constexpr const char* kGpuOperations = R"(
namespace koopmc::kernels {
#define F template <class V> __device__ __forceinline__ V
#define K(x) static_cast<V>(x)
#define K_NAN __longlong_as_double(0x7ff8000000000000)
#define K_INFINITY __longlong_as_double(0x7ff0000000000000)
#define K_APPLY(op, x) elementary(static_cast<Op>(op), x)
#define R(i) r[i]
F k_abs(V a) { return abs(a); }
F k_sqrt(V a) { return sqrt(a); }
F k_add(V a, V b) { return a + b; }
F k_subtract(V a, V b) { return a - b; }
F k_multiply(V a, V b) {
  const auto x = lane_of(a, 0), y = lane_of(b, 0);
  return kSinglePrecision<V> ? V(__fmul_rn(x, y)) : V(__dmul_rn(x, y));
}
F k_divide(V a, V b) { return a / b; }
F k_minimum(V a, V b) { return least_or_nan(a, b); }
F k_maximum(V a, V b) { return most_or_nan(a, b); }
F k_less(V a, V b) { return one_if<V>(a < b); }
F k_less_equal(V a, V b) { return one_if<V>(a <= b); }
F k_equal(V a, V b) { return one_if<V>(a == b); }
F k_select(V a, V b, V c) { return a == 0 ? c : b; }
template <TracedRole Role, class V>
KOOPMC_INLINE void run_printed([[maybe_unused]] V* r) {
#ifdef __CUDA_ARCH__
)";

}  // namespace

std::string printed_for_cpu(const Routine& routine, PackShape pack) {
  const bool is_single = pack.scalar_bytes == 4;
  std::string text =
      fmt::format("typedef {} S;\n#define PACKED \"{}\"\n#define BYTES {}\n#define PARTS {}{}",
                  is_single ? "float" : "double", is_single ? "ps" : "pd", pack.register_bytes,
                  pack.parts, kCpuOperations);
  std::string calls;
  int count = 0;
  for (const std::string& piece : pieces_of(routine, kInstructionsInPiece)) {
    text +=
        fmt::format("__attribute__((noinline)) static void piece{}(V* r, Apply apply) {{\n{}}}\n",
                    count, piece);
    calls += fmt::format("    piece{}(r + part, apply);\n", count++);
  }
  return text + fmt::format(
                    "void {}(V* r, Apply apply) {{\n  for (int part = 0; part < PARTS; ++part) "
                    "{{\n{}  }}\n}}\n",
                    kPrintedName, calls);
}

std::string printed_for_gpu(const Calls& calls) {
  std::string text = kGpuOperations;
  for (int role = 0; role < kernels::kTracedRoles; ++role) {
    if (!calls[role].routine) continue;
    text += fmt::format("if constexpr (Role == {}) {{\n{}}}\n", role,
                        pieces_of(*calls[role].routine, kMostPrintedInstructions).at(0));
  }
  return text + "#endif\n}\n#undef F\n#undef K\n#undef R\n}\n";
}

}  // namespace koopmc::graph
