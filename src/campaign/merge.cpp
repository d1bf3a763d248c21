#include <filesystem>
#include <map>
#include <set>

#include "src/campaign/state.hpp"
#include "src/store/editions.hpp"
#include "src/store/writer.hpp"

namespace koopmc {
namespace {

constexpr std::size_t kNamedGaps = 20;

struct Part {
  std::string path;
  Header header;
};

// Largest first, so that a file that repeats part of another adds nothing.
std::vector<Part> matching_parts(const std::vector<std::string>& paths, const std::string& output,
                                 const Caller& caller) {
  std::vector<Part> parts;
  for (const std::string& path : paths) {
    std::error_code ignored;
    if (std::filesystem::equivalent(path, output, ignored))
      reject("{} is both an input and the output. Name another file with -o.", path);
    parts.push_back({path, ResultsReader(path, caller.stop()).header()});
    const Header& header = parts.back().header;
    if (header.kind != "campaign")
      reject("{} holds the worst cases of a search, which cannot be merged.", path);
    const std::string difference = parts[0].header.difference_from(header);
    if (!difference.empty()) {
      // A default can follow from a part that was corrected.
      const auto [earlier, later] =
          std::minmax({parts[0].header.definitions(), header.definitions()});
      reject("{} and {} are different campaigns: {}.{}", parts[0].path, path, difference,
             earlier == later ? ""
                              : fmt::format(" They are also of two editions; --set "
                                            "metrics.definitions={} flies the earlier.",
                                            earlier));
    }
    if (!header.is_complete()) caller.notice(path + ": " + header.shortfall());
  }
  std::stable_sort(parts.begin(), parts.end(), [](const Part& a, const Part& b) {
    return a.header.stored_runs > b.header.stored_runs;
  });
  return parts;
}

// The joined file has the columns that all parts have, by one definition.
void keep_common_columns(const Part& part, Header& joined, const Caller& caller) {
  const auto keep = [](std::vector<std::string>& names, const std::vector<std::string>& others,
                       bool among) {
    return std::erase_if(names, [&](const std::string& name) {
      return (std::ranges::count(others, name) > 0) != among;
    });
  };
  keep(joined.inputs, part.header.inputs, true);
  Warnings warnings;
  for (const Metric& metric : joined.columns) {
    if (metric.builtin || !joined.holds(metric.name) || part.header.holds(metric.name)) continue;
    add_warning(warnings, metric.name,
                fmt::format("{} lacks that metric, so the joined file leaves it out. To keep it, "
                            "fly that part again with the command that has it.",
                            part.path));
  }
  caller.warn(std::exchange(warnings, {}));
  keep(joined.metrics, part.header.metrics, true);
  if (part.header.definitions() == joined.definitions()) return;
  const std::vector<std::string> corrected =
      corrected_parts(ResultsReader(part.path, caller.stop()));
  if (!corrected.empty() && joined.definitions() >= kFirstCorrectedFlight) {
    reject(
        "{} was flown before a correction to `{}`, and another part after it, so their runs are "
        "not alike. Fly that part again, or the others with --set metrics.definitions={}.",
        part.path, fmt::join(corrected, "`, `"), part.header.definitions());
  }
  const std::vector<std::string> revised = revised_metrics(part.header, joined.definitions());
  if (keep(joined.metrics, revised, false) == 0) return;
  add_warning(warnings, "metrics.definitions",
              fmt::format("{} holds {} by an earlier definition than another part, so the joined "
                          "file leaves them out. To keep them, fly that part again, or the others "
                          "with --set metrics.definitions={}.",
                          part.path, fmt::join(revised, ", "), part.header.definitions()));
  caller.warn(warnings);
}

Header joined_header(const std::vector<Part>& parts, const Caller& caller) {
  Header header = std::max_element(parts.begin(), parts.end(), [](const Part& a, const Part& b) {
                    return a.header.total_runs < b.header.total_runs;
                  })->header;
  header.shard = {};
  header.stored_runs = header.band_runs = 0;
  header.seconds = 0;
  header.audit.reset();
  for (const Part& part : parts) {
    header.note_machine_of(part.header);
    header.until_decided = header.until_decided || part.header.until_decided;
    header.config["metrics"]["definitions"] =
        std::max(header.definitions(), part.header.definitions());
    if (!header.warnings) header.warnings = part.header.warnings;
    if (part.header.audit)
      (header.audit ? *header.audit : header.audit.emplace()).add(*part.header.audit);
  }
  for (const Part& part : parts) {  // so that one that another part lacks gets its warning
    for (const Metric& metric : part.header.columns) {
      if (std::ranges::count(header.columns, metric.name, &Metric::name) > 0) continue;
      header.columns.push_back(metric);
      header.metrics.push_back(metric.name);
    }
  }
  for (const Part& part : parts) keep_common_columns(part, header, caller);
  return header;
}

void copy_new_runs(const Part& part, ResultsWriter& writer, const StopToken& stop) {
  const ResultsReader reader(part.path, stop);
  const std::size_t controllers = part.header.controllers().size();
  const auto width = static_cast<std::ptrdiff_t>(part.header.inputs.size());
  std::vector<BandCounts> bands(controllers);
  for (std::size_t c = 0; c < controllers; ++c) bands[c] = read_bands(reader.database(), c);
  std::uint64_t copied = 0;
  int pages = 0;
  reader.for_each_page([&](const FinishedBatch& page) {
    FinishedBatch fresh;
    for (std::ptrdiff_t i = 0; i < std::ssize(page.runs); ++i) {
      if (writer.holds(page.runs[i])) continue;
      fresh.runs.push_back(page.runs[i]);
      std::copy_n(page.inputs.begin() + i * width, width, std::back_inserter(fresh.inputs));
      std::copy_n(&page.records[i * controllers], controllers, std::back_inserter(fresh.records));
    }
    writer.add(fresh, part.header);
    copied += fresh.runs.size();
    if (++pages % 4 == 0) writer.commit(0);
  });
  // Histograms cannot be taken apart, so a file that overlaps another gives none of its own.
  if (copied == reader.header().stored_runs) writer.add_bands(bands, reader.header().band_runs);
  writer.commit(copied > 0 ? part.header.seconds : 0);
}

void name_missing_runs(const std::vector<Part>& parts, const ResultsWriter& writer,
                       const Caller& caller) {
  const std::vector<Gap> gaps = writer.missing();
  if (gaps.empty()) return;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min(gaps.size(), kNamedGaps); ++i) {
    names.push_back(gaps[i].end - gaps[i].first == 1
                        ? std::to_string(gaps[i].first)
                        : fmt::format("{}-{}", gaps[i].first, gaps[i].end - 1));
  }
  caller.notice(fmt::format("missing runs: {}{}", fmt::join(names, ", "),
                            gaps.size() > kNamedGaps ? " and more." : "."));
  const std::uint64_t count = parts[0].header.shard.count;
  std::set<std::uint64_t> given;
  for (const Part& part : parts) {
    if (part.header.shard.count == count) given.insert(part.header.shard.index);
  }
  for (std::uint64_t index = 0, named = 0; index < count && named < kNamedGaps; ++index) {
    if (given.contains(index)) continue;
    caller.notice(fmt::format("shard {}/{} was not given.", index, count));
    ++named;
  }
  caller.notice(writer.header().shortfall());
}

}  // namespace

Findings Campaign::merge(const std::vector<std::string>& paths, const std::string& path,
                         bool overwrite, const CampaignOptions& options) {
  if (paths.empty()) reject("There is nothing to merge. Name the results files.");
  const Caller caller(options);
  const WriteMode mode = overwrite ? WriteMode::overwrite : WriteMode::create;
  const std::vector<Part> parts = matching_parts(paths, path, caller);
  check_writable(path, mode);
  ResultsWriter writer(path, joined_header(parts, caller), mode, caller.stop());
  for (const Part& part : parts) copy_new_runs(part, writer, caller.stop());
  writer.finish(0);
  name_missing_runs(parts, writer, caller);
  return findings_of(writer.header().to_json());
}

}  // namespace koopmc
