#include "src/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>

namespace koopmc {
namespace {

std::filesystem::path installation_prefix() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
}

}  // namespace

std::optional<Ended> run_program(std::vector<std::string> words, bool with_errors) {
  std::array<int, 2> ends = {};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return std::nullopt;
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, ends[1], STDOUT_FILENO);
  if (with_errors) posix_spawn_file_actions_adddup2(&files, ends[1], STDERR_FILENO);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  pid_t child = 0;
  const int error = posix_spawnp(&child, pointers[0], &files, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&files);
  close(ends[1]);
  Ended ended = {false, {}};
  std::array<char, 1 << 16> chunk = {};
  for (ssize_t count = 0; (count = read(ends[0], chunk.data(), chunk.size())) != 0;) {
    if (count < 0 && errno != EINTR) break;
    ended.output.append(chunk.data(), std::max<ssize_t>(count, 0));
  }
  close(ends[0]);
  if (error != 0) return std::nullopt;
  int status = 1;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  ended.succeeded = status == 0;
  return ended;
}

std::string python_program() {
  if (const char* chosen = std::getenv("KOOPMC_PYTHON")) return chosen;
  const std::filesystem::path prefix = installation_prefix();
  for (const char* own : {"venv/bin/python", "conda/bin/python"}) {
    if (std::filesystem::exists(prefix / own)) return prefix / own;
  }
  return prefix == "/usr" ? "/usr/bin/python3" : "python3";
}

std::string python_package_folder() {
  const std::filesystem::path folder = installation_prefix() / "share/koopmc/python";
  return std::filesystem::exists(folder) ? folder.string() : "";
}

}  // namespace koopmc
