#include "src/support/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <system_error>

#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> converted(std::string input, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string output(4 * input.size(), '\0');
  char* source = input.data();
  char* target = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  iconv(converter, &source, &unread, &target, &room);
  iconv_close(converter);
  if (unread > 0) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

// By the byte-order mark, or by where the zero bytes of a first ASCII character fall.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.size() >= 4 && bytes.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\xfe\xff") || bytes.starts_with('\0')) return "UTF-16BE";
  if (bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == '\0')) return "UTF-16LE";
  return nullptr;
}

// What a terminal's colours leave in text that was saved from it.
void erase_colour_codes(std::string& text) {
  std::string plain;
  std::size_t start = 0;
  for (std::size_t at = 0; (at = text.find("\x1b[", at)) != std::string::npos; ++at) {
    const std::size_t end = text.find_first_not_of("0123456789;", at + 2);
    if (end == std::string::npos || text[end] != 'm') continue;
    plain.append(text, start, at - start);
    start = end + 1;
  }
  if (start > 0) text = plain.append(text, start);
}

// Text that was copied from a Markdown page. The fence's lines stay, empty, for the line numbers.
std::string without_fence(std::string text) {
  const std::size_t last = text.rfind("\n```");
  if (!trimmed(text).starts_with("```") || last == std::string::npos ||
      trimmed(text.substr(last)) != "```")
    return text;
  const std::size_t first = text.find("```");
  if (first > last) return text;
  text.erase(last + 1);
  return text.erase(first, text.find('\n', first) - first);
}

}  // namespace

std::string decoded_text(std::string_view bytes, const std::string& origin) {
  const std::string raw(bytes);
  const char* encoding = wide_encoding(bytes);
  if (encoding == nullptr) encoding = converted(raw, "UTF-8", "UTF-16LE") ? "UTF-8" : "CP1252";
  std::optional<std::string> text = converted(raw, encoding, "UTF-8");
  if (text && text->ends_with('\x1a')) text->pop_back();  // DOS's end of file
  if (text) erase_colour_codes(*text);
  const auto is_control = [](unsigned char c) {
    return c < ' ' && c != '\t' && c != '\n' && c != '\r';
  };
  if (!text || std::any_of(text->begin(), text->end(), is_control)) {
    reject("{}: this is not a text file. Save it as plain UTF-8 text.", origin);
  }
  for (const auto& [from, to] : {std::pair{"\ufeff", ""},
                                 {"\u200b", ""},
                                 {"\r\n", "\n"},
                                 {"\r", "\n"},
                                 {"\u00a0", " "},
                                 {"\u202f", " "}}) {
    text = replaced(std::move(*text), from, to);
  }
  return *text;
}

std::string read_file(const std::string& path, std::size_t byte_limit) {
  const std::unique_ptr<FILE, int (*)(FILE*)> owned(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), std::fclose);
  FILE* file = path == "-" ? stdin : owned.get();
  std::string bytes;
  std::array<char, 65536> block{};
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file));
    if (bytes.size() > byte_limit) {
      reject("{}: the file is larger than the limit of {} MiB.", path, byte_limit >> 20);
    }
  }
  if (file == nullptr || std::ferror(file) != 0) {
    reject("{}: cannot read it: {}. Check the path.", path, std::generic_category().message(errno));
  }
  return bytes;
}

std::string read_text_file(const std::string& path, std::size_t byte_limit) {
  return without_fence(decoded_text(read_file(path, byte_limit), path));
}

}  // namespace koopmc
