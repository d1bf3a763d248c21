// An .npz file is a ZIP archive of .npy files. All numbers in it are little-endian.
#include <zlib.h>

#include <algorithm>
#include <charconv>
#include <cstring>

#include "src/config/arrays.hpp"
#include "src/config/limits.hpp"
#include "src/support/errors.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr std::string_view kNpyStart = "\x93NUMPY";
constexpr std::size_t kLocalHeader = 30;  // these three: bytes before a name or a comment
constexpr std::size_t kDirectoryEntry = 46;
constexpr std::size_t kDirectoryEnd = 22;

[[noreturn]] void refuse_npz() {
  reject("it is no whole .npz file. Save it with np.savez(path, A=A, B=B).");
}

std::string_view part_at(std::string_view bytes, std::size_t first, std::size_t size) {
  if (first > bytes.size() || size > bytes.size() - first) refuse_npz();
  return bytes.substr(first, size);
}

template <class Number>
Number number_at(std::string_view bytes, std::size_t first) {
  Number number = 0;
  std::memcpy(&number, part_at(bytes, first, sizeof number).data(), sizeof number);
  return number;
}

std::uint32_t checksum(std::string_view bytes) {
  return crc32(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string inflated(std::string packed, std::size_t size) {
  std::string plain(size, '\0');
  z_stream stream = {};
  stream.next_in = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_in = packed.size();
  stream.next_out = reinterpret_cast<Bytef*>(plain.data());
  stream.avail_out = size;
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  inflate(&stream, Z_FINISH);  // the checksum tells whether it succeeded
  inflateEnd(&stream);
  return plain;
}

// In a header such as {'descr': '<f8', 'fortran_order': False, 'shape': (7, 3), }.
std::string_view header_entry(std::string_view header, const char* start, char end) {
  const std::size_t found = header.find(start);
  if (found == std::string_view::npos) return {};
  header.remove_prefix(found + std::strlen(start));
  return header.substr(0, header.find(end));
}

template <class Number>
std::vector<double> numbers_in(std::string_view bytes, std::size_t count) {
  if (bytes.size() != count * sizeof(Number)) refuse_npz();
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i)
    values[i] = static_cast<double>(number_at<Number>(bytes, i * sizeof(Number)));
  return values;
}

std::vector<double> from_fortran_order(const Array& array) {
  std::vector<double> values(array.values.size());
  for (std::size_t from = 0; from < values.size(); ++from) {
    std::size_t to = 0;
    for (std::size_t rest = from; const std::size_t length : array.shape) {
      to = to * length + rest % length;
      rest /= length;
    }
    values[to] = array.values[from];
  }
  return values;
}

Array parse_npy(std::string_view bytes) {
  if (!bytes.starts_with(kNpyStart)) refuse_npz();
  const bool is_first_version = number_at<std::uint8_t>(bytes, kNpyStart.size()) == 1;
  const std::size_t start = is_first_version ? 10 : 12;
  const std::string_view header = part_at(
      bytes, start,
      is_first_version ? number_at<std::uint16_t>(bytes, 8) : number_at<std::uint32_t>(bytes, 8));
  bytes.remove_prefix(start + header.size());
  Array array;
  std::size_t count = 1;
  for (const std::string& word : split(header_entry(header, "'shape': (", ')'), ',')) {
    const std::string_view digits = trimmed(word);
    if (digits.empty()) continue;
    std::uint32_t length = 0;
    if (std::from_chars(digits.begin(), digits.end(), length).ec != std::errc() ||
        (count *= array.shape.emplace_back(length)) > limits::kModelBytes ||
        array.shape.size() > limits::kNesting)
      refuse_npz();
  }
  const std::string_view type = header_entry(header, "'descr': '", '\'');
  if (type == "<f8") {
    array.values = numbers_in<double>(bytes, count);
  } else if (type == "<f4") {
    array.values = numbers_in<float>(bytes, count);
  } else if (type == "<i8") {
    array.values = numbers_in<std::int64_t>(bytes, count);
  } else if (type == "<i4") {
    array.values = numbers_in<std::int32_t>(bytes, count);
  } else {
    array.other_type = type.empty() ? "record" : type.substr(0, 8);
  }
  if (header_entry(header, "'fortran_order': ", ',') == "True")
    array.values = from_fortran_order(array);
  return array;
}

std::string npy_of(const Array& array) {
  std::string header =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}{}), }}",
                  fmt::join(array.shape, ", "), array.shape.size() == 1 ? "," : "");
  header.resize(117, ' ');  // the numbers then start at byte 128
  std::string bytes = std::string(kNpyStart) + '\1' + '\0' + char{118} + '\0' + header + '\n';
  return bytes.append(reinterpret_cast<const char*>(array.values.data()),
                      array.values.size() * sizeof(double));
}

// Each is a value and its width in bytes.
std::string record_of(std::initializer_list<std::pair<std::size_t, int>> fields) {
  std::string bytes;
  for (const auto& [value, width] : fields) {
    for (int i = 0; i < width; ++i) bytes += static_cast<char>(value >> (8 * i));
  }
  return bytes;
}

}  // namespace

Arrays parse_npz(std::string_view bytes) {
  const std::size_t end = bytes.rfind("PK\5\6");
  part_at(bytes, end, kDirectoryEnd);
  std::size_t entry = number_at<std::uint32_t>(bytes, end + 16);
  std::size_t total = 0;
  Arrays arrays;
  for (int left = number_at<std::uint16_t>(bytes, end + 10); left > 0; --left) {
    const std::string_view fields = part_at(bytes, entry, kDirectoryEntry);
    const auto half = [&](int at) -> std::size_t { return number_at<std::uint16_t>(fields, at); };
    const auto word = [&](int at) -> std::size_t { return number_at<std::uint32_t>(fields, at); };
    const std::string_view name = part_at(bytes, entry + kDirectoryEntry, half(28));
    entry += kDirectoryEntry + name.size() + half(30) + half(32);
    if ((total += std::max(word(20), word(24))) > limits::kModelBytes)
      reject("unpacked, it is larger than the limit of {} MiB.", limits::kModelBytes >> 20);
    const std::size_t local = word(42);
    const std::size_t first = local + kLocalHeader + number_at<std::uint16_t>(bytes, local + 26) +
                              number_at<std::uint16_t>(bytes, local + 28);
    std::string member(part_at(bytes, first, word(20)));
    if (half(10) == Z_DEFLATED) member = inflated(std::move(member), word(24));
    if (checksum(member) != word(16) || !name.ends_with(".npy")) refuse_npz();
    arrays[std::string(name.substr(0, name.size() - 4))] = parse_npy(member);
  }
  return arrays;
}

std::string npz_of(const Arrays& arrays) {
  std::string members;
  std::string directory;
  for (const auto& [name, array] : arrays) {
    const std::string file = name + ".npy";
    const std::string bytes = npy_of(array);
    // Version 2.0, no flags and no compression, dated 1 January 1980.
    const std::string shared =
        record_of({{20, 2}, {0, 6}, {33, 2}, {checksum(bytes), 4}}) +
        record_of({{bytes.size(), 4}, {bytes.size(), 4}, {file.size(), 2}, {0, 2}});
    directory += fmt::format("PK\1\2{}{}{}{}", record_of({{20, 2}}), shared,
                             record_of({{0, 2}, {0, 8}, {members.size(), 4}}), file);
    members += fmt::format("PK\3\4{}{}{}", shared, file, bytes);
  }
  return members + directory + "PK\5\6" +
         record_of({{0, 4}, {arrays.size(), 2}, {arrays.size(), 2}}) +
         record_of({{directory.size(), 4}, {members.size(), 4}, {0, 2}});
}

}  // namespace koopmc
