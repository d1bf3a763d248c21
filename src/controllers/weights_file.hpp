// The dense layers of a safetensors file, under PyTorch's names: X.weight and X.bias.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace koopmc {

struct DenseLayer {
  std::string name;
  std::size_t inputs;
  std::vector<double> weights;  // [neuron][input]
  std::vector<double> biases;
};

struct WeightsFile {
  std::vector<DenseLayer> layers;
  std::map<std::string, std::string> metadata;
  std::string skipped;  // a layer that seems to belong between those, if there is one
};

// The layers that are named, or else all, in the order of their names with numbers by their size.
// An InputError names no file.
WeightsFile parse_weights(const std::string& bytes, std::vector<std::string> names,
                          const std::vector<std::string>& unused);

}  // namespace koopmc
