// A shared library of flight code, as it was when its configuration was read. Reading runs none of
// it.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "koopmc/flight_code.h"

namespace koopmc {

struct FlightLibrary {
  // An InputError names no key.
  explicit FlightLibrary(std::string file);

  std::string path;
  std::string bytes;
  std::string sha256;
  // Copies of it in one process have statics of their own, unless this says what they would share.
  std::string shared_state;
  bool needs_others = false;  // libraries that are not the system's, which its path may lead to
  bool is_cpp = false;
  mutable std::mutex trying;
  mutable bool loads = false;  // as a trial has shown
};

// Those that a configuration names, each read once. A results file's configuration has none.
class FlightLibraries {
 public:
  std::shared_ptr<const FlightLibrary> at(const std::string& path);

 private:
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const FlightLibrary>> read_;
};

// One copy of a library, loaded into this process with fresh statics. It throws nothing.
class LoadedLibrary {
 public:
  // With `from_its_path`, a debugger finds its symbols.
  LoadedLibrary(const FlightLibrary& library, bool from_its_path);
  ~LoadedLibrary();
  LoadedLibrary(const LoadedLibrary&) = delete;
  LoadedLibrary& operator=(const LoadedLibrary&) = delete;

  std::string error;  // unless it is empty, these two are null
  void (*init)(const koopmc_setup*) = nullptr;
  void (*step)(const koopmc_input*, koopmc_output*) = nullptr;

 private:
  int file_ = -1;
  std::string name_;
  void* handle_ = nullptr;
};

}  // namespace koopmc
