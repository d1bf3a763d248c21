#include "src/config/embedded_file.hpp"

#include <yaml-cpp/binary.h>

#include "src/support/errors.hpp"
#include "src/support/text_file.hpp"

namespace koopmc {
namespace {

bool is_base64(char c) {
  return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z') || (c >= '/' && c <= '9') || c == '+' ||
         c == '=';
}

}  // namespace

std::string embedded(std::string_view bytes) {
  return std::string(kFileContents) +
         YAML::EncodeBase64(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
}

std::string embedded_bytes(std::string_view text) {
  std::string digits(text.substr(kFileContents.size()));
  std::erase_if(digits, [](char c) { return c == ' ' || c == '\n'; });
  // yaml-cpp would look any other byte up outside its table.
  if (!std::ranges::all_of(digits, is_base64))
    reject("what follows `{}` is damaged. Name the file instead.", kFileContents);
  const std::vector<unsigned char> bytes = YAML::DecodeBase64(digits);
  return {bytes.begin(), bytes.end()};
}

std::string bytes_of(const Field& field, std::size_t byte_limit) {
  if (!field.node.text.starts_with(kFileContents)) return read_file(field.file(), byte_limit);
  std::string bytes;
  try {
    bytes = embedded_bytes(field.node.text);
  } catch (const InputError& error) {
    field.refuse(error.what());
  }
  if (bytes.size() > byte_limit)
    field.refuse(fmt::format("it is larger than the limit of {} MiB.", byte_limit >> 20));
  return bytes;
}

void check_configuration_size(std::string_view text, const std::string& origin) {
  std::size_t size = text.size();
  for (std::size_t at = 0; (at = text.find(kFileContents, at)) != std::string_view::npos;) {
    for (at += kFileContents.size(); at < text.size() && is_base64(text[at]); ++at) --size;
  }
  if (size > limits::kConfigBytes) {
    reject("{}: it is larger than the limit of {} MiB. Put long lists in a file of `cases`.",
           origin, limits::kConfigBytes >> 20);
  }
}

std::string read_configuration(const std::string& path) {
  std::string text = read_text_file(path, limits::kEmbeddingConfigBytes);
  check_configuration_size(text, path);
  return text;
}

}  // namespace koopmc
