// Named arrays of numbers, as NumPy's .npz and safetensors files hold them.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace koopmc {

struct Array {
  std::vector<std::size_t> shape;
  std::vector<double> values = {};  // in C's order
  std::string other_type = {};      // if they are no real numbers, and so were not read
};

using Arrays = std::map<std::string, Array>;

// No code is run, whatever the file holds. An InputError names no file.
Arrays parse_npz(std::string_view bytes);
Arrays parse_safetensors(std::string_view bytes);
inline Arrays parse_arrays(std::string_view bytes) {
  return bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6") ? parse_npz(bytes)
                                                                    : parse_safetensors(bytes);
}

// In float64. Equal arrays give equal bytes.
std::string npz_of(const Arrays& arrays);
std::string safetensors_of(const Arrays& arrays);

}  // namespace koopmc
