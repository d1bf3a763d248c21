#include "src/store/band_store.hpp"

#include "kernels/outcome.hpp"

namespace koopmc {
namespace {

constexpr std::uint32_t kLongCount = 4;
constexpr std::size_t kLeastFold = std::size_t{4} << 20;  // bytes of parts

// Seven bits to a byte, the lowest first; the top bit says that more follow.
void append_number(std::uint64_t number, std::vector<std::byte>& bytes) {
  for (; number >= 128; number >>= 7) bytes.push_back(static_cast<std::byte>(number | 128));
  bytes.push_back(static_cast<std::byte>(number));
}

std::uint64_t take_number(std::string_view& bytes) {
  std::uint64_t number = 0;
  for (int shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
    const auto byte = static_cast<unsigned char>(bytes.front());
    bytes.remove_prefix(1);
    number |= std::uint64_t{byte & 127U} << shift;
    if (byte < 128) break;
  }
  return number;
}

// 4 · (the key less the one before) + the count, or + 0 and then a count of four or more.
std::vector<std::byte> packed(const BandCounts& counts) {
  std::vector<std::byte> bytes;
  std::uint64_t before = 0;
  for (const auto& [key, count] : counts) {
    append_number(
        kLongCount * (key - std::exchange(before, key)) + (count < kLongCount ? count : 0), bytes);
    if (count >= kLongCount) append_number(count, bytes);
  }
  return bytes;
}

BandCounts unpacked(std::string_view bytes) {
  BandCounts counts;
  for (std::uint32_t key = 0; !bytes.empty();) {
    const std::uint64_t number = take_number(bytes);
    key += static_cast<std::uint32_t>(number / kLongCount);
    const std::uint64_t count = number % kLongCount != 0 ? number % kLongCount : take_number(bytes);
    counts.push_back({key, static_cast<std::uint32_t>(count)});
  }
  return counts;
}

BandCounts pairs_in(std::string_view bytes) {
  BandCounts counts(bytes.size() / sizeof(BandCount));
  if (!counts.empty()) std::memcpy(counts.data(), bytes.data(), counts.size() * sizeof(BandCount));
  return counts;
}

}  // namespace

BandCounts read_bands(const Database& database, std::size_t controller) {
  // One statement, so that a fold cannot come between the two tables.
  std::string select = "SELECT 0, counts FROM bands WHERE controller = ?1";
  if (database.integer("SELECT count(*) FROM sqlite_master WHERE name = 'band_parts'") > 0)
    select += " UNION ALL SELECT 1, counts FROM band_parts WHERE controller = ?1";
  BandHistogram sum;
  Statement rows(database, select);
  for (rows.with(static_cast<std::int64_t>(controller)); rows.next();) {
    for (const BandCount& entry :
         rows.integer(0) == 0 ? pairs_in(rows.bytes(1)) : unpacked(rows.bytes(1))) {
      if (entry.key >= 1000 * kernels::kBandSignals * kBandBins)
        database.report_damage("a band lies outside the run");
      sum.add(entry.key, entry.count);
    }
  }
  return sum.sparse();
}

BandWriter::BandWriter(const Database& database, std::size_t controllers)
    : database_(database), whole_(controllers), unwritten_(controllers) {
  database_.execute("CREATE TABLE IF NOT EXISTS band_parts (controller INTEGER, counts BLOB)");
  part_bytes_ = database_.integer("SELECT total(length(counts)) FROM band_parts");
  whole_bytes_ = database_.integer("SELECT total(length(counts)) FROM bands");
  for (std::size_t c = 0; c < controllers; ++c) whole_[c].add(read_bands(database_, c));
}

void BandWriter::add(const std::vector<BandCounts>& bands) {
  for (std::size_t c = 0; c < whole_.size(); ++c) {
    whole_[c].add(bands.at(c));
    unwritten_[c].add(bands.at(c));
  }
}

void BandWriter::write() {
  if (part_bytes_ > std::max(kLeastFold, 4 * whole_bytes_)) return fold();
  Statement insert(database_, "INSERT INTO band_parts VALUES (?, ?)");
  for (std::int64_t c = 0; c < std::ssize(whole_); ++c) {
    const std::vector<std::byte> bytes = packed(unwritten_[c].sparse());
    if (!bytes.empty()) insert.with(c).with(std::span(bytes)).next();
    part_bytes_ += bytes.size();
    unwritten_[c].clear();
  }
}

void BandWriter::fold() {
  Statement insert(database_, "INSERT OR REPLACE INTO bands VALUES (?, ?)");
  part_bytes_ = whole_bytes_ = 0;
  for (std::int64_t c = 0; c < std::ssize(whole_); ++c) {
    const BandCounts counts = whole_[c].sparse();
    insert.with(c).with(std::as_bytes(std::span(counts))).next();
    whole_bytes_ += counts.size() * sizeof(BandCount);
    unwritten_[c].clear();
  }
  database_.execute("DELETE FROM band_parts");
}

}  // namespace koopmc
