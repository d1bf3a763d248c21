#include "src/config/safetensors.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "src/config/arrays.hpp"
#include "src/config/limits.hpp"
#include "src/support/errors.hpp"

namespace koopmc {

void refuse_safetensors() {
  reject("it is no whole safetensors file. Save the weights with the package safetensors.");
}

Tensors::Tensors(std::string_view bytes) {
  std::uint64_t length = 0;
  if (bytes.size() < sizeof length) refuse_safetensors();
  std::memcpy(&length, bytes.data(), sizeof length);
  bytes.remove_prefix(sizeof length);
  if (length > bytes.size()) refuse_safetensors();
  std::size_t keys = 0;
  const auto shallow = [&](int depth, Json::parse_event_t event, const Json&) {
    if (event == Json::parse_event_t::key && ++keys > limits::kWeightsKeys)
      reject("it has too many tensors; the limit is {} layers. Save the policy alone.",
             limits::kLayers);
    if (depth > static_cast<int>(limits::kNesting)) refuse_safetensors();
    return true;
  };
  header = Json::parse(bytes.substr(0, length), shallow);
  if (!header.is_object()) refuse_safetensors();
  data_ = bytes.substr(length);
  refuse_overlaps();
}

std::vector<double> Tensors::values(const std::string& name, std::size_t count) const {
  const std::string type = header.at(name).at("dtype");
  if (type != "F32" && type != "F64")
    reject("'{}' is of the type {}. Save it as float32 or float64.", name, type);
  const std::array<std::size_t, 2> span = header.at(name).at("data_offsets");
  const std::size_t size = type == "F32" ? sizeof(float) : sizeof(double);
  if (span[0] > span[1] || span[1] > data_.size() || span[1] - span[0] != count * size)
    refuse_safetensors();
  std::vector<double> found(count);
  for (std::size_t i = 0; i < count; ++i) {
    float narrow = 0;
    std::memcpy(type == "F32" ? static_cast<void*>(&narrow) : &found[i], &data_[span[0] + i * size],
                size);
    if (type == "F32") found[i] = narrow;
    if (!(std::abs(found[i]) <= limits::kMagnitude))
      reject("'{}' holds {}, so the training diverged. Train it again.", name, found[i]);
  }
  return found;
}

// The format forbids them, and they would let a small file stand for gigabytes.
void Tensors::refuse_overlaps() const {
  std::vector<std::array<std::size_t, 2>> spans;
  for (const auto& [name, tensor] : header.items()) {
    if (name != "__metadata__") spans.push_back(tensor.at("data_offsets"));
  }
  std::ranges::sort(spans);
  const auto overlap = [](const auto& one, const auto& next) { return next[0] < one[1]; };
  if (std::ranges::adjacent_find(spans, overlap) != spans.end())
    reject("its tensors overlap. Save the weights with the package safetensors.");
}

Arrays parse_safetensors(std::string_view bytes) try {
  if (bytes.size() <= sizeof(std::uint64_t) || bytes[sizeof(std::uint64_t)] != '{')
    reject("it is neither an .npz nor a safetensors file. Save it with np.savez(path, A=A, B=B).");
  const Tensors tensors(bytes);
  Arrays arrays;
  for (const auto& [name, tensor] : tensors.header.items()) {
    if (name == "__metadata__") continue;
    Array& array = arrays[name] = {tensors.shape(name)};
    std::size_t count = 1;
    for (const std::size_t length : array.shape) {
      if (length > bytes.size() || (count *= length) > bytes.size()) refuse_safetensors();
    }
    const std::string type = tensor.at("dtype");
    if (type == "F32" || type == "F64") {
      array.values = tensors.values(name, count);
    } else {
      array.other_type = type;
    }
  }
  return arrays;
} catch (const Json::exception&) {
  refuse_safetensors();
}

std::string safetensors_of(const Arrays& arrays) {
  Json header = Json::object();
  std::string data;
  for (const auto& [name, array] : arrays) {
    const std::size_t first = data.size();
    data.append(reinterpret_cast<const char*>(array.values.data()),
                array.values.size() * sizeof(double));
    header[name] = {
        {"dtype", "F64"}, {"shape", array.shape}, {"data_offsets", {first, data.size()}}};
  }
  std::string text = to_text(header);
  text.resize((text.size() + 7) / 8 * 8, ' ');
  const std::uint64_t length = text.size();
  return std::string(reinterpret_cast<const char*>(&length), sizeof length) + text + data;
}

}  // namespace koopmc
