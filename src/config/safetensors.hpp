// A safetensors file is the length of a JSON header, that header, and the tensors, little-endian.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "src/support/json.hpp"

namespace koopmc {

[[noreturn]] void refuse_safetensors();

// A view of the bytes. A header with wrong entries throws a Json::exception.
class Tensors {
 public:
  explicit Tensors(std::string_view bytes);

  std::vector<std::size_t> shape(const std::string& name) const {
    return header.at(name).at("shape");
  }
  std::vector<double> values(const std::string& name, std::size_t count) const;

  Json header;

 private:
  void refuse_overlaps() const;

  std::string_view data_;
};

}  // namespace koopmc
