#include "src/backends/cuda/campaign_kernel.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <fstream>
#include <mutex>

#include "src/backends/code_cache.hpp"
#include "src/backends/embedded_sources.hpp"
#include "src/backends/user_units.hpp"
#include "src/graph/printer.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc::cuda {
namespace {

// NVRTC has no standard library. This is all that the kernels take from it.
constexpr const char* kStandardLibrary = R"(#pragma once
#define INT_MAX 2147483647
#define NAN __int_as_float(0x7fc00000)
namespace std {
using uint16_t = unsigned short;
using uint32_t = unsigned;
using uint64_t = unsigned long;
using size_t = decltype(sizeof 0);
template <class T, T Value> struct integral_constant { static constexpr T value = Value; };
template <bool, class A, class B> struct conditional { using type = A; };
template <class A, class B> struct conditional<false, A, B> { using type = B; };
template <bool If, class A, class B> using conditional_t = typename conditional<If, A, B>::type;
template <class T> using type_identity_t = conditional_t<true, T, T>;
template <class A, class B> inline constexpr bool is_same_v = false;
template <class A> inline constexpr bool is_same_v<A, A> = true;
template <class T> inline constexpr bool is_pointer_v = false;
template <class T> inline constexpr bool is_pointer_v<T*> = true;
template <class T> inline constexpr bool is_empty_v = __is_empty(T);
template <class A, class B> inline constexpr bool is_base_of_v = __is_base_of(A, B);
template <class T> inline constexpr bool is_floating_point_v = is_same_v<T, float> || is_same_v<T, double>;
}
)";

std::vector<EmbeddedSource> all_headers() {
  std::vector<EmbeddedSource> all = {{"koopmc_std.hpp", kStandardLibrary},
                                     {"climits", ""},
                                     {"cmath", ""},
                                     {"cstddef", ""},
                                     {"cstdint", ""},
                                     {"type_traits", ""},
                                     {"cuda_runtime.h", ""}};
  for (const EmbeddedSource& source : embedded_sources()) {
    if (!is_example(source)) all.push_back(source);
  }
  return all;
}

// As cmake/KoopMCPrograms.cmake names it: two_words becomes TwoWords.
std::string class_of(const char* kernel) {
  std::string name;
  for (const std::string& word : split(kernel, '_'))
    name += static_cast<char>(std::toupper(word[0])) + word.substr(1);
  return name;
}

bool is_turned_off(const char* named) {
  return named != nullptr && (*named == '\0' || std::string_view(named) == "none");
}

void* open_nvrtc(int cuda_version) {
  const char* named = std::getenv("KOOPMC_NVRTC");
  if (is_turned_off(named)) return nullptr;
  const std::string usual = fmt::format("libnvrtc.so.{}", cuda_version / 1000);
  return dlopen(named != nullptr ? named : usual.c_str(), RTLD_NOW);
}

class Nvrtc {
 public:
  explicit Nvrtc(void* library) : library_(library) {}

  std::string version() const {
    int major = 0;
    int minor = 0;
    call("nvrtcVersion", &major, &minor);
    return fmt::format("{}.{}", major, minor);
  }

  // Empty if it fails, and `log` then says why.
  std::string compile(const std::string& source, int architecture, std::string& log) const {
    std::vector<const char*> names;
    std::vector<const char*> texts;
    for (const EmbeddedSource& header : all_headers()) {
      names.push_back(header.name);
      texts.push_back(header.text);
    }
    void* program = nullptr;
    if (!call("nvrtcCreateProgram", &program, source.c_str(), "campaign.cu",
              static_cast<int>(names.size()), texts.data(), names.data()))
      return {};
    const std::string target = fmt::format("-arch=sm_{}", architecture);
    const std::array options = {target.c_str(), "-std=c++20", "-default-device"};
    const bool compiled = call("nvrtcCompileProgram", program, int{options.size()}, options.data());
    log = part_of(program, "nvrtcGetProgramLog");
    std::string code = compiled ? part_of(program, "nvrtcGetCUBIN") : "";
    call("nvrtcDestroyProgram", &program);
    return code;
  }

 private:
  template <class... Arguments>
  bool call(const std::string& name, Arguments... arguments) const {
    const auto function = reinterpret_cast<int (*)(Arguments...)>(dlsym(library_, name.c_str()));
    return function != nullptr && function(arguments...) == 0;
  }

  std::string part_of(void* program, const std::string& getter) const {
    std::size_t size = 0;
    call(getter + "Size", program, &size);
    std::string bytes(size, '\0');
    return call(getter, program, bytes.data()) ? bytes : "";
  }

  void* library_;
};

}  // namespace

bool can_be_compiled(const Task& task, int thread_bytes) {
  std::size_t instructions = 0;
  for (const graph::Call& call : task.traced)
    instructions += call.routine ? call.routine->instructions.size() : 0;
  return instructions > 0 && instructions <= graph::kMostPrintedInstructions &&
         kernels::is_light(thread_bytes) && task.program.kernel != nullptr && !task.users->loops;
}

std::string kernel_source(const Task& task, Precision precision, int thread_bytes) {
  const bool is_interleaved = kernels::is_interleaved(thread_bytes);
  const std::string kernel =
      is_interleaved ? "run_interleaved<Loop, Scalar, LawScalar>"
                     : fmt::format("run_by_threads<Loop, Scalar, LawScalar, {} / sizeof(Scalar)>",
                                   thread_bytes);
  return fmt::format(R"(#define KOOPMC_PRINTED_GRAPHS
#include "koopmc_std.hpp"
#include "kernels/controllers/{}.hpp"
#include "kernels/gpu_loops.hpp"
#include "src/backends/cuda/kernels.cuh"
{}
using Scalar = {};
using LawScalar = {};
using namespace koopmc::kernels;
template <class T> using Real = {};
using Loop = GpuLoops<Real<Scalar>, Real<LawScalar>, {}<Real<LawScalar>>, BuiltinUnits>::Loop<Fidelity({})>;
template __global__ void koopmc::cuda::{}(const koopmc::CudaVariant<Scalar>*, Scalar*);
)",
                     task.program.kernel, graph::printed_for_gpu(task.traced),
                     precision == Precision::f32 ? "float" : "double",
                     precision == Precision::f64 ? "double" : "float",
                     is_interleaved ? "Interleaved<T>" : "T", class_of(task.program.kernel),
                     static_cast<int>(task.job.simulation.fidelity), kernel);
}

std::string nvrtc_version(int cuda_version) {
  void* library = open_nvrtc(cuda_version);
  return library == nullptr ? "" : Nvrtc(library).version();
}

std::string machine_code(const std::string& source, int architecture, int cuda_version) {
  const char* named = std::getenv("KOOPMC_NVRTC");
  if (is_turned_off(named)) return {};
  static std::mutex mutex;  // the other workers then find it in the cache
  const std::lock_guard lock(mutex);
  void* library = open_nvrtc(cuda_version);
  std::string code;
  std::string log = "it is no library";
  if (library != nullptr) {
    const Nvrtc nvrtc(library);
    std::string headers;
    for (const EmbeddedSource& header : all_headers()) headers += header.text;
    with_compiled(
        fmt::format("// NVRTC {}, sm_{}, headers {:016x}\n{}", nvrtc.version(), architecture,
                    text_hash(headers), source),
        [&](const std::filesystem::path& /*text*/, const std::filesystem::path& file) {
          const std::string made = nvrtc.compile(source, architecture, log);
          return !made.empty() && (std::ofstream(file, std::ios::binary) << made).flush();
        },
        [&](const std::filesystem::path& file) {
          return !(code = read_file(file, SIZE_MAX)).empty();
        });
  }
  if (code.empty() && named != nullptr) {
    fail(
        "KOOPMC_NVRTC: {} failed: {}. Name NVRTC's library, or `none` to have traced functions "
        "interpreted.",
        named, log.substr(0, 2000).c_str());
  }
  return code;
}

}  // namespace koopmc::cuda
