#include "src/backends/cpu/compiled_routine.hpp"

#include <dlfcn.h>
#include <sys/utsname.h>

#include <cstdlib>

#include "src/backends/code_cache.hpp"
#include "src/support/errors.hpp"
#include "src/support/process.hpp"

namespace koopmc {
namespace {

std::vector<std::string> compiler_flags(Isa isa) {
  std::vector<std::string> flags = {"-O1",   "-ffp-contract=off", "-fno-math-errno", "-w",
                                    "-fPIC", "-shared",           "-nostdlib"};
  if (isa != Isa::baseline) flags.emplace_back(isa == Isa::avx2 ? "-mavx2" : "-mavx512f");
  if (isa == Isa::avx512) flags.emplace_back("-mavx512dq");
  return flags;
}

// One that the user has named must work, so that a typing error does not just slow things down.
bool compile(const char* named, const std::vector<std::string>& flags, const std::string& source,
             const std::string& library) {
  using Names = std::vector<std::string>;
  for (const std::string& compiler :
       named != nullptr ? Names{named} : Names{"cc", "gcc", "clang"}) {
    Names words = {compiler, "-x", "c", source, "-o", library};
    words.insert(words.end(), flags.begin(), flags.end());
    const std::optional<Ended> ended = run_program(words, true);
    if (ended && ended->succeeded) return true;
    if (named != nullptr) {
      fail("KOOPMC_CC: {} {}. Name a C compiler, or `none` to have traced functions interpreted.",
           compiler, ended ? "failed: " + ended->output.substr(0, 300) : "did not start");
    }
  }
  return false;
}

}  // namespace

auto compiled_routine(const graph::Routine& routine, Isa isa, graph::PackShape pack) -> void (*)() {
  const char* named = std::getenv("KOOPMC_CC");
  if (named != nullptr && (*named == '\0' || std::string_view(named) == "none")) return nullptr;
  if (routine.instructions.size() > graph::kMostPrintedInstructions) return nullptr;
  const std::lock_guard lock(routine.compiling);
  const std::string name =
      fmt::format("{} {} {}", static_cast<int>(isa), pack.scalar_bytes, pack.parts);
  if (const auto known = routine.compiled.find(name); known != routine.compiled.end())
    return known->second;
  utsname machine = {};
  uname(&machine);
  const std::vector<std::string> flags = compiler_flags(isa);
  void* entry = nullptr;
  with_compiled(
      fmt::format("// {} {}\n{}", &machine.machine[0], fmt::join(flags, " "),
                  graph::printed_for_cpu(routine, pack)),
      [&](const auto& source, const auto& library) {
        return compile(named, flags, source, library);
      },
      [&](const std::filesystem::path& library) {
        void* handle = dlopen(library.c_str(), RTLD_NOW | RTLD_LOCAL);  // for good
        entry = handle != nullptr ? dlsym(handle, graph::kPrintedName) : nullptr;
        return entry != nullptr;
      });
  return routine.compiled[name] = reinterpret_cast<void (*)()>(entry);
}

}  // namespace koopmc
