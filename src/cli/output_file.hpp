// A file that a command writes whole.
#pragma once

#include <filesystem>
#include <fstream>

#include "src/support/errors.hpp"

namespace koopmc::cli {

class OutputFile {
 public:
  // Refuses at once, so that no work is done first.
  OutputFile(std::string path, bool overwrite) : path_(std::move(path)) {
    if (std::filesystem::exists(path_) && !overwrite)
      reject("{} exists. Add --overwrite, or name another file.", path_);
  }

  void write(std::string_view bytes) const {
    if (!(std::ofstream(path_, std::ios::binary) << bytes).flush())
      fail("{}: cannot write it: {}.", path_, std::generic_category().message(errno));
  }

 private:
  std::string path_;
};

}  // namespace koopmc::cli
