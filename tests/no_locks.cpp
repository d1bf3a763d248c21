// With LD_PRELOAD, makes every file system one without locks. NO_LOCKS_ERROR is the errno.
#include <linux/fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <initializer_list>

extern "C" __attribute__((visibility("default"))) int fcntl(int descriptor, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  for (const int locking : {F_GETLK, F_SETLK, F_SETLKW, F_OFD_GETLK, F_OFD_SETLK, F_OFD_SETLKW}) {
    if (command != locking) continue;
    errno = std::atoi(std::getenv("NO_LOCKS_ERROR"));
    return -1;
  }
  return static_cast<int>(syscall(SYS_fcntl, descriptor, command, argument));
}

extern "C" __attribute__((visibility("default"), alias("fcntl"))) int fcntl64(int, int, ...);
