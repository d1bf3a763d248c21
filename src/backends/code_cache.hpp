// Compiled code on disk, found again by its source. Several processes may share the folder:
// KOOPMC_CACHE, or else koopmc in the user's cache.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace koopmc {

// Calls use(compiled file), after compile(source file, compiled file) unless the cache has it. The
// source must name all that the code depends on. Where there is no cache to write to, the files are
// temporary. Returns whether both succeeded.
bool with_compiled(
    const std::string& source,
    const std::function<bool(const std::filesystem::path&, const std::filesystem::path&)>& compile,
    const std::function<bool(const std::filesystem::path&)>& use);

}  // namespace koopmc
