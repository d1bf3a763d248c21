#include "src/controllers/weights_file.hpp"

#include <algorithm>

#include "src/config/limits.hpp"
#include "src/config/safetensors.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// So that layer 10 comes after layer 2.
std::string with_padded_numbers(const std::string& name) {
  std::string padded;
  for (std::size_t at = 0; at < name.size();) {
    const std::size_t end = std::min(name.find_first_not_of("0123456789", at), name.size());
    padded += end == at ? name.substr(at, 1) : fmt::format("{:0>20}", name.substr(at, end - at));
    at = std::max(end, at + 1);
  }
  return padded;
}

std::string tensor_of(const std::string& layer, const char* part) {
  return layer.empty() ? part : layer + "." + part;
}

// Of a dotted name: the layer of a tensor, or the module of a layer.
std::string parent_of(const std::string& name) {
  const std::size_t dot = name.rfind('.');
  return dot == std::string::npos ? "" : name.substr(0, dot);
}

// Those whose weights have so many dimensions: two in a dense layer, and one in a normalisation.
std::vector<std::string> layer_names(const Tensors& tensors, std::size_t dimensions = 2) {
  std::vector<std::string> names;
  for (const auto& [name, tensor] : tensors.header.items()) {
    const std::string layer = parent_of(name);
    if (name == tensor_of(layer, "weight") && tensors.shape(name).size() == dimensions)
      names.push_back(layer);
  }
  std::ranges::sort(names, {}, with_padded_numbers);
  return names;
}

// A normalisation or a second head that was passed over would give another network.
void refuse_stray_tensors(const Tensors& tensors, const std::vector<std::string>& names) {
  Json stray = tensors.header;
  stray.erase("__metadata__");
  for (const std::string& layer : names) {
    for (const char* part : {"weight", "bias"}) stray.erase(tensor_of(layer, part));
  }
  if (stray.empty()) return;
  reject(
      "'{}' is not the X.weight or X.bias of a dense layer. If the policy does without it, name "
      "its `layers`.",
      stray.begin().key());
}

void refuse_kernels(const Tensors& tensors) {
  for (const auto& [name, tensor] : tensors.header.items()) {
    if (!name.ends_with("kernel") && !name.ends_with("kernel:0")) continue;
    reject(
        "'{}' is named as by Flax or Keras, whose weights are [inputs, outputs]. Save each as "
        "X.weight, "
        "with np.ascontiguousarray(kernel.T).",
        name);
  }
}

// A normalisation in the module of one of the layers, and as wide as that; or a dense layer that is
// numbered between two of them, and would fit there.
std::string skipped_layer(const Tensors& tensors, const std::vector<DenseLayer>& layers,
                          const std::vector<std::string>& unused) {
  for (const std::size_t dimensions : {1, 2}) {
    for (const std::string& name : layer_names(tensors, dimensions)) {
      if (std::ranges::count(unused, name) + std::ranges::count(layers, name, &DenseLayer::name) >
          0)
        continue;
      const std::vector<std::size_t> shape = tensors.shape(tensor_of(name, "weight"));
      for (std::size_t i = 0; i < layers.size(); ++i) {
        const DenseLayer& layer = layers[i];
        if (parent_of(layer.name) != parent_of(name)) continue;
        if (dimensions == 1 && (shape[0] == layer.inputs || shape[0] == layer.biases.size()))
          return name;
        const std::string place = with_padded_numbers(name);
        if (i > 0 && shape == std::vector{layer.inputs, layer.inputs} &&
            with_padded_numbers(layers[i - 1].name) < place &&
            place < with_padded_numbers(layer.name))
          return name;
      }
    }
  }
  return {};
}

DenseLayer read_layer(const Tensors& tensors, const std::string& name) {
  const std::vector<std::size_t> shape = tensors.shape(tensor_of(name, "weight"));
  if (std::ranges::min(shape) < 1 || std::ranges::max(shape) > limits::kNeurons)
    reject("the layer '{}' is {} by {}; the limit is {}.", name, shape[0], shape[1],
           limits::kNeurons);
  DenseLayer layer = {name, shape[1],
                      tensors.values(tensor_of(name, "weight"), shape[0] * shape[1]),
                      std::vector<double>(shape[0])};
  const std::string bias = tensor_of(name, "bias");
  if (!tensors.header.contains(bias)) return layer;
  if (tensors.shape(bias) != std::vector{shape[0]})
    reject(
        "'{}' does not fit its weights, which must be [outputs, inputs]. Transpose them, as "
        "np.ascontiguousarray(w.T): a view would be saved in the wrong order.",
        bias);
  layer.biases = tensors.values(bias, shape[0]);
  return layer;
}

}  // namespace

WeightsFile parse_weights(const std::string& bytes, std::vector<std::string> names,
                          const std::vector<std::string>& unused) {
  try {
    const Tensors tensors(bytes);
    const std::vector<std::string> known = layer_names(tensors);
    if (known.empty()) refuse_kernels(tensors);
    if (names.empty()) refuse_stray_tensors(tensors, names = known);
    if (names.size() > limits::kLayers)
      reject("it has {} layers; the limit is {}.", names.size(), limits::kLayers);
    if (known.empty()) reject("it holds no layer. Save X.weight and X.bias for each layer X.");
    WeightsFile file;
    std::size_t weights = 0;
    for (const std::string& name : names) {
      if (std::ranges::count(known, name) == 0)
        reject("it has no layer '{}'. {}", name, suggestion(name, known));
      file.layers.push_back(read_layer(tensors, name));
      if ((weights += file.layers.back().weights.size()) > limits::kWeightsBytes)
        reject("`layers` repeats so many that they have over {} weights.", limits::kWeightsBytes);
    }
    file.skipped = skipped_layer(tensors, file.layers, unused);
    if (const Json metadata = tensors.header.value("__metadata__", Json()); !metadata.is_null())
      metadata.get_to(file.metadata);
    return file;
  } catch (const Json::exception&) {
    refuse_safetensors();
  }
}

}  // namespace koopmc
