#include "src/backends/code_cache.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

namespace fs = std::filesystem;

// Empty unless it is this user's alone to write to, since what lies in it will run.
fs::path cache_folder() {
  fs::path folder;
  for (const auto& [variable, below] :
       {std::pair{"HOME", ".cache/koopmc"}, {"XDG_CACHE_HOME", "koopmc"}, {"KOOPMC_CACHE", "."}}) {
    const char* value = std::getenv(variable);
    if (value != nullptr && *value != '\0') folder = fs::absolute(value) / below;
  }
  std::error_code ignored;
  if (fs::create_directories(folder, ignored))
    fs::permissions(folder, fs::perms::owner_all, ignored);
  struct stat status = {};
  const bool is_own = stat(folder.c_str(), &status) == 0 && status.st_uid == geteuid() &&
                      (status.st_mode & S_IWOTH) == 0;
  return is_own ? folder : fs::path();
}

std::string contents_of(const fs::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

// Written last. It shows that the code is of this very source, and whole.
std::string receipt(const std::string& source, const fs::path& compiled) {
  return fmt::format("{}// {:016x}\n", source, text_hash(contents_of(compiled)));
}

class TemporaryFolder {
 public:
  explicit TemporaryFolder(const fs::path& parent) {
    std::string name = parent / "koopmc-XXXXXX";
    if (!parent.empty() && mkdtemp(name.data()) != nullptr) path = name;
  }
  ~TemporaryFolder() {
    std::error_code ignored;
    if (!path.empty()) fs::remove_all(path, ignored);
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  fs::path path;
};

}  // namespace

bool with_compiled(const std::string& source,
                   const std::function<bool(const fs::path&, const fs::path&)>& compile,
                   const std::function<bool(const fs::path&)>& use) {
  const std::string code = fmt::format("{:016x}.code", text_hash(source));
  const std::string text = fs::path(code).replace_extension("c");
  const fs::path cache = cache_folder();
  if (!cache.empty() && contents_of(cache / text) == receipt(source, cache / code) &&
      use(cache / code))
    return true;
  std::error_code ignored;
  for (const fs::path& parent : {cache, fs::temp_directory_path(ignored)}) {
    const TemporaryFolder work(parent);
    if (work.path.empty() || !(std::ofstream(work.path / text) << source).flush()) continue;
    if (!compile(work.path / text, work.path / code)) return false;
    if (!use(work.path / code)) continue;  // as where nothing may be executed
    std::ofstream(work.path / text) << receipt(source, work.path / code);
    for (const std::string& name : {code, text}) {
      if (parent == cache) fs::rename(work.path / name, cache / name, ignored);
    }
    return true;
  }
  return false;
}

}  // namespace koopmc
