#include "src/support/isolation.hpp"

#include <fcntl.h>
#include <poll.h>
#include <stdio_ext.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <optional>
#include <system_error>

#include "src/support/errors.hpp"
#include "src/support/stopwatch.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kGuardBytes = 1 << 16;
constexpr int kTickMilliseconds = 20;
constexpr int kChildsPipe = 3;

struct Vitals {
  std::atomic<std::uint64_t> beats;
  bool finished;
};

[[noreturn]] void lack(const char* what) {
  fail("cannot get {} for flight code: {}. Use fewer threads.", what,
       std::generic_category().message(errno));
}

void close_from(int first) {
#ifdef SYS_close_range
  if (syscall(SYS_close_range, first, ~0U, 0) == 0) return;
#endif
  for (long file = std::min(sysconf(_SC_OPEN_MAX), 4096L); file >= first; --file)
    close(static_cast<int>(file));
}

// So that nothing that the copy does is taken for this process's doing.
void cut_loose(int pipe, pid_t parent, bool shows_output) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(0);
  // A signal to the whole job is no crash; the parent ends the copy.
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2}) std::signal(signal, SIG_IGN);
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP})
    std::signal(signal, SIG_DFL);
  const rlimit no_core = {0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  on_exit([](int status, void*) { _exit(status); }, nullptr);
  dup2(pipe, kChildsPipe);
  close_from(kChildsPipe + 1);
  const int nowhere = open("/dev/null", O_RDWR);
  dup2(nowhere, STDIN_FILENO);
  if (!shows_output) dup2(nowhere, STDERR_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  __fpurge(stdout);
  if (shows_output) std::setvbuf(stdout, nullptr, _IONBF, 0);
}

// It is killed unless it has ended.
class ChildProcess {
 public:
  ChildProcess(pid_t id, int pipe) : id_(id), pipe_(pipe) {}
  ~ChildProcess() {
    close(pipe_);
    if (has_ended_) return;
    kill(id_, SIGKILL);
    while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;

  // Waits a tick at most. Returns whether anything came.
  bool relay(const std::function<void(std::span<const double>)>& receive) {
    pollfd waiting = {pipe_, POLLIN, 0};
    if (poll(&waiting, 1, has_ended_ ? 0 : kTickMilliseconds) <= 0) return false;
    char* bytes = reinterpret_cast<char*>(buffer_.data());
    const ssize_t count = read(pipe_, bytes + held_, sizeof buffer_ - held_);
    if (count <= 0) {
      if (!has_ended_) usleep(50);  // it is about to end
      return false;
    }
    held_ += count;
    const std::size_t whole = held_ / sizeof(double);
    if (receive) receive({buffer_.data(), whole});
    std::memmove(bytes, bytes + whole * sizeof(double), held_ %= sizeof(double));
    return true;
  }

  std::optional<Fate> fate() {
    int status = SIGKILL;  // if the caller ignores SIGCHLD, nothing more is known
    if (waitpid(id_, &status, WNOHANG) == 0) return {};
    has_ended_ = true;
    if (WIFEXITED(status)) return Fate{Fate::Kind::exited, WEXITSTATUS(status)};
    return Fate{Fate::Kind::crashed, WTERMSIG(status)};
  }

  double processor_seconds() const {
    clockid_t clock = {};
    timespec time = {};
    if (clock_getcpuclockid(id_, &clock) == 0) clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }

 private:
  pid_t id_;
  int pipe_;
  bool has_ended_ = false;
  std::array<double, 4096> buffer_;
  std::size_t held_ = 0;  // bytes of a value that has come in part
};

}  // namespace

SharedMemory::SharedMemory(std::size_t bytes) : bytes_(bytes + kGuardBytes - bytes % kGuardBytes) {
  void* whole =
      mmap(nullptr, bytes_ + 2 * kGuardBytes, PROT_NONE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (whole == MAP_FAILED) lack("memory");
  start_ = static_cast<char*>(whole) + kGuardBytes;
  if (mprotect(start_, bytes_, PROT_READ | PROT_WRITE) != 0) lack("memory");
}

SharedMemory::~SharedMemory() { munmap(as<char>() - kGuardBytes, bytes_ + 2 * kGuardBytes); }

void Lifeline::send(std::span<const double> values) const {
  for (std::span<const std::byte> left = std::as_bytes(values); !left.empty();) {
    const ssize_t count = write(pipe_, left.data(), left.size());
    if (count < 0 && errno != EINTR) return;
    left = left.subspan(std::max<ssize_t>(count, 0));
  }
}

Fate Isolation::run(const std::function<void(const Lifeline&)>& work) const {
  const SharedMemory memory(sizeof(Vitals));
  Vitals& vitals = *memory.as<Vitals>();
  std::array<int, 2> ends = {};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) lack("a pipe");
  const pid_t parent = getpid();
  const pid_t id = fork();
  if (id == 0) {
    cut_loose(ends[1], parent, shows_output);
    [&]() noexcept { work(Lifeline(vitals.beats, kChildsPipe)); }();
    vitals.finished = true;
    _exit(0);
  }
  close(ends[1]);
  if (id < 0) {
    close(ends[0]);
    lack("a process");
  }
  ChildProcess child(id, ends[0]);
  std::uint64_t beats = 0;
  double stalled = 0;
  for (double used = 0;;) {
    stop.throw_if_requested();
    const Stopwatch watch;
    if (child.relay(receive)) continue;
    if (const std::optional<Fate> fate = child.fate()) {
      while (child.relay(receive)) {
      }
      return vitals.finished ? Fate{} : *fate;
    }
    // Neither a busy machine nor a suspended job makes a hang.
    const double waited = std::min(watch.seconds(), 2e-3 * kTickMilliseconds);
    const double before = std::exchange(used, child.processor_seconds());
    const std::uint64_t last = std::exchange(beats, vitals.beats);
    stalled = beats != last ? 0 : stalled + std::max(used - before, waited / 3);
    if (stalled > timeout) return {Fate::Kind::timed_out};
  }
}

}  // namespace koopmc
