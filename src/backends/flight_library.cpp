#include "src/backends/flight_library.hpp"

#include <dlfcn.h>
#include <elf.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "src/support/errors.hpp"
#include "src/support/sha256.hpp"
#include "src/support/text.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kLargestLibrary = std::size_t{512} << 20;
#ifdef __aarch64__
constexpr int kMachine = EM_AARCH64;
#else
constexpr int kMachine = EM_X86_64;
#endif

bool starts_with_any(const std::string& name, std::string_view beginnings) {
  return std::ranges::any_of(split(beginnings, ' '),
                             [&](const std::string& one) { return name.starts_with(one); });
}

bool is_of_the_system(const std::string& library) {
  return starts_with_any(library,
                         "libc.so libm.so libmvec.so libgcc_s.so libstdc++.so libpthread.so "
                         "libdl.so librt.so ld-linux");
}

// What keeps a state inside the C library, or in the process.
bool keeps_state(const std::string& function) {
  const std::vector<std::string> names = split(
      "rand srand random srandom initstate setstate strtok hcreate setenv putenv setlocale signal "
      "__sysv_signal sigaction alarm setitimer timer_create "
      "pthread_create thrd_create pthread_key_create dlopen fork chdir shm_open fopen fopen64 open "
      "open64 socket",
      ' ');
  return std::ranges::count(names, function) > 0 || function.ends_with("rand48") ||
         function == "seed48" || starts_with_any(function, "feset feenable fetest _ZNSt6thread");
}

class ElfFile {
 public:
  explicit ElfFile(std::string_view bytes) : bytes_(bytes) {
    if (!bytes.starts_with(ELFMAG) || at<Elf64_Ehdr>(0).e_type != ET_DYN)
      reject("this is no shared library. Build one, as `cc -O2 -shared -fPIC law.c -o liblaw.so`.");
    header_ = at<Elf64_Ehdr>(0);
    if (header_.e_ident[EI_CLASS] != ELFCLASS64 || header_.e_machine != kMachine)
      reject("it was built for another processor. Build the same source for this one.");
  }

  // Calls visit(entry, its table's section of names) for each entry of the sections of that type.
  template <class Entry, class Visit>
  void each(unsigned type, Visit visit) const {
    for (std::size_t i = 0; i < header_.e_shnum; ++i) {
      const Elf64_Shdr table = section(i);
      for (std::size_t k = 0; table.sh_type == type && k < table.sh_size / sizeof(Entry); ++k)
        visit(at<Entry>(table.sh_offset + k * sizeof(Entry)), section(table.sh_link));
    }
  }

  std::string name(const Elf64_Shdr& names, std::size_t position) const {
    const std::string_view rest = from(names.sh_offset + position, 1);
    return std::string(rest.substr(0, std::min<std::size_t>(rest.find('\0'), 256)));
  }

 private:
  std::string_view from(std::size_t offset, std::size_t least) const {
    if (offset > bytes_.size() || bytes_.size() - offset < least)
      reject("the library is damaged, or is still being written. Build it again.");
    return bytes_.substr(offset);
  }
  template <class Record>
  Record at(std::size_t offset) const {
    Record record;
    std::memcpy(&record, from(offset, sizeof record).data(), sizeof record);
    return record;
  }
  Elf64_Shdr section(std::size_t index) const {
    return at<Elf64_Shdr>(header_.e_shoff + index * sizeof(Elf64_Shdr));
  }

  std::string_view bytes_;
  Elf64_Ehdr header_ = {};
};

}  // namespace

FlightLibrary::FlightLibrary(std::string file)
    : path(std::move(file)),
      bytes(read_file(path, kLargestLibrary)),
      sha256(koopmc::sha256(bytes)) {
  const ElfFile elf(bytes);
  std::set<std::string> defined;
  elf.each<Elf64_Sym>(SHT_DYNSYM, [&](const Elf64_Sym& symbol, const Elf64_Shdr& names) {
    const std::string name = elf.name(names, symbol.st_name);
    if (symbol.st_shndx != SHN_UNDEF) defined.insert(name);
    if (symbol.st_shndx == SHN_UNDEF && keeps_state(name)) shared_state = "calls " + name;
    if (ELF64_ST_BIND(symbol.st_info) == STB_GNU_UNIQUE)
      shared_state =
          "exports the statics of inline functions, which -fvisibility=hidden would hide";
  });
  elf.each<Elf64_Dyn>(SHT_DYNAMIC, [&](const Elf64_Dyn& entry, const Elf64_Shdr& names) {
    if (entry.d_tag != DT_NEEDED) return;
    const std::string name = elf.name(names, entry.d_un.d_val);
    is_cpp = is_cpp || name.starts_with("libstdc++");
    if (is_of_the_system(name)) return;
    needs_others = true;
    shared_state = "needs " + name;
  });
  for (const std::string wanted : {"koopmc_init", "koopmc_step"}) {
    if (defined.contains(wanted)) continue;
    reject(
        "it exports no {}. Define that after `#include <koopmc/flight_code.h>`, with the header's "
        "own arguments.",
        wanted);
  }
}

std::shared_ptr<const FlightLibrary> FlightLibraries::at(const std::string& path) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<const FlightLibrary>& library = read_[path];
  return library ? library : library = std::make_shared<const FlightLibrary>(path);
}

// The loader takes two files for two libraries, whatever they hold.
LoadedLibrary::LoadedLibrary(const FlightLibrary& library, bool from_its_path)
    : name_(library.path) {
  if (!from_its_path) {
    file_ = memfd_create("flight code", MFD_CLOEXEC);
    if (write(file_, library.bytes.data(), library.bytes.size()) != std::ssize(library.bytes)) {
      error = std::strerror(errno);
      return;
    }
    name_ = fmt::format("/proc/self/fd/{}", file_);
  }
  // Its own `step` or `error` then goes before the C library's. That would break C++'s streams.
  int binding = library.is_cpp ? 0 : RTLD_DEEPBIND;
  if (dlsym(RTLD_DEFAULT, "__sanitizer_set_report_path") != nullptr) binding = 0;
  handle_ = dlopen(name_.c_str(), RTLD_NOW | RTLD_LOCAL | binding);
  if (handle_ == nullptr) {
    error = replaced(dlerror(), name_ + ": ", "");
    return;
  }
  init = reinterpret_cast<decltype(init)>(dlsym(handle_, "koopmc_init"));
  step = reinterpret_cast<decltype(step)>(dlsym(handle_, "koopmc_step"));
  if (init == nullptr || step == nullptr) error = "it hides koopmc_init or koopmc_step";
}

// One that cannot be unloaded keeps its file, so that no later copy gets its name.
LoadedLibrary::~LoadedLibrary() {
  if (handle_ != nullptr) dlclose(handle_);
  if (file_ >= 0 && dlopen(name_.c_str(), RTLD_NOW | RTLD_NOLOAD) == nullptr) close(file_);
}

}  // namespace koopmc
