#include "src/store/locks.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <fstream>

#include "src/support/errors.hpp"

namespace koopmc {
namespace {

// SQLite uses neither of the first two bytes for its own locks.
bool lock_byte(int descriptor, int command, short type, off_t position) {
  struct flock byte = {};
  byte.l_type = type;
  byte.l_start = position;
  byte.l_len = 1;
  return fcntl(descriptor, command, &byte) == 0;
}

bool is_held_by_another() { return errno == EAGAIN || errno == EACCES; }

std::string marker_of(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(path, ignored).string() + "-lock";
}

std::string host_name() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return name.data();
}

[[noreturn]] void refuse_second_writer(const std::string& path) {
  reject(
      "{}: another koopmc is writing this file. Wait for it, or name another file with -o. For "
      "tasks of srun that share one shard, add --mpi.",
      path);
}

}  // namespace

bool supports_locks(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return true;  // the caller's own attempt says why
  const bool supported = lock_byte(descriptor, F_SETLK, F_RDLCK, 1) || is_held_by_another();
  close(descriptor);
  return supported;
}

void heed_marker(const std::string& path) {
  const std::string marker = marker_of(path);
  std::ifstream file(marker);
  if (!file) return;
  std::string host;
  pid_t process = 0;
  if (file >> host >> process && host == host_name() && process > 0) {
    if (process == getpid()) return;
    if (kill(process, 0) != 0 && errno == ESRCH) {
      unlink(marker.c_str());
      return;
    }
  }
  reject(
      "{}: another koopmc is writing this file, as process {} on {}. Its file system has no locks, "
      "so it can be neither read nor written meanwhile. Wait for it; if it has ended, remove {}.",
      path, process, host, marker);
}

WriterLock::WriterLock(int descriptor, const std::string& path) : descriptor_(descriptor) {
  try {
    take(path);
  } catch (...) {
    close(descriptor_);
    throw;
  }
}

void WriterLock::take(const std::string& path) {
  heed_marker(path);
  // The kernel frees this lock when the process dies.
  const bool locked = lock_byte(descriptor_, F_OFD_SETLK, F_WRLCK, 0);
  if (!locked && is_held_by_another()) refuse_second_writer(path);
  if (locked && supports_locks(path)) return;
  const std::string marker = marker_of(path);
  const int created = open(marker.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (created < 0 && errno == EEXIST) refuse_second_writer(path);
  const bool written =
      created >= 0 && dprintf(created, "%s %d\n", host_name().c_str(), getpid()) > 0;
  if (created < 0 || close(created) != 0 || !written) {
    const std::string reason = std::generic_category().message(errno);
    if (created >= 0) unlink(marker.c_str());
    fail(
        "{}: this file system has no locks, and {} cannot be written: {}. Name a file elsewhere "
        "with -o.",
        path, marker, reason);
  }
  marker_ = marker;
}

WriterLock::~WriterLock() {
  close(descriptor_);
  if (!marker_.empty()) unlink(marker_.c_str());
}

}  // namespace koopmc
