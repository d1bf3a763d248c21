#pragma once

#include <stdexcept>

namespace koopmc {

// The user's to mend: exit status 2. Any other exception is exit status 3.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A StopToken ended the work.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted") {}
};

}  // namespace koopmc
