#include "src/tuning/journal.hpp"

#include <bit>
#include <filesystem>
#include <fstream>

#include "src/store/header.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

// As bits, since JSON has no infinity.
Json bits_of(const std::vector<double>& values) {
  Json bits = Json::array();
  for (const double value : values) bits.push_back(std::bit_cast<std::uint64_t>(value));
  return bits;
}

Json attempt_json(const Attempt& attempt) {
  const Standing& standing = attempt.standing;
  std::vector<double> values = {standing.violation, standing.failure_rate, standing.error};
  values.insert(values.end(), standing.objectives.begin(), standing.objectives.end());
  return {{"point", bits_of(attempt.point)},
          {"standing", bits_of(values)},
          {"refusal", attempt.refusal}};
}

// False if it is of another point.
bool take_result(const Json& saved, std::size_t objectives, Attempt& attempt) {
  std::vector<double> values;
  for (const std::uint64_t bits : saved.at("standing"))
    values.push_back(std::bit_cast<double>(bits));
  attempt.refusal = saved.at("refusal");
  if (saved.at("point") != bits_of(attempt.point) ||
      values.size() != 3 + (attempt.refusal.empty() ? objectives : 0))
    return false;
  attempt.standing = {values[0], {values.begin() + 3, values.end()}, values[1], values[2]};
  return true;
}

std::string identity_of(const Campaign::State& campaign) {
  const Config& config = campaign.config;
  const Header header = make_header(config, *make_cpu_backend({}), campaign.backend.precision);
  const Json named = {header.config, json_of(config.written), header.cases_digest, header.precision,
                      header.version};
  return fmt::format("koopmc tune {:016x}", text_hash(to_text(named)));
}

[[noreturn]] void refuse_other_search(const std::string& path) {
  reject(
      "{}: cannot resume, because it is of another configuration, precision or version. Restore "
      "that, or start afresh with --overwrite.",
      path);
}

}  // namespace

Journal::Journal(const Campaign::State& campaign, const std::string& output, bool resumes)
    : campaign_(campaign),
      path_(output.empty() ? "" : path_for(output)),
      identity_(identity_of(campaign)) {
  if (resumes) read();
}

void Journal::read() {
  std::ifstream file(path_);
  std::string line;
  // A kill may have cut the last line, which then has no end.
  const auto next_line = [&] { return std::getline(file, line) && !file.eof(); };
  if (!next_line()) return;
  if (line != identity_) refuse_other_search(path_);
  std::size_t whole = line.size() + 1;
  for (; next_line() && Json::accept(line); whole += line.size() + 1)
    saved_.push_back(Json::parse(line));
  std::filesystem::resize_file(path_, whole);
  is_begun_ = true;
}

std::size_t Journal::first_generation() const {
  std::size_t widest = 0;
  for (const Json& own : saved_.empty() ? Json::array() : saved_[0])
    widest = std::max(widest, own.size());
  return widest;
}

bool Journal::recall(Generations& asked) {
  if (recalled_ == saved_.size()) return false;
  const Json& saved = saved_[recalled_++];
  try {
    for (std::size_t c = 0; c < asked.size(); ++c) {
      for (std::size_t i = 0; i < asked[c].size(); ++i) {
        if (!take_result(saved.at(c).at(i), campaign_.config.tuning.objectives.size(), asked[c][i]))
          refuse_other_search(path_);
      }
    }
  } catch (const Json::exception&) {
    refuse_other_search(path_);
  }
  return true;
}

void Journal::record(const Generations& judged) {
  if (path_.empty()) return;
  Json line = Json::array();
  for (const std::vector<Attempt>& generation : judged) {
    Json& own = line.emplace_back(Json::array());
    for (const Attempt& attempt : generation) own.push_back(attempt_json(attempt));
  }
  std::ofstream file(path_, is_begun_ ? std::ios::app : std::ios::trunc);
  if (!is_begun_) file << identity_ << '\n';
  is_begun_ = true;
  if ((file << to_text(line) << '\n').flush()) return;
  campaign_.notice(fmt::format("{}: cannot write it: {}. The search goes on without saving.",
                               std::exchange(path_, {}), std::generic_category().message(errno)));
}

void Journal::remove() const {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

}  // namespace koopmc
