#include <future>

#include "src/campaign/audit.hpp"
#include "src/campaign/opening.hpp"
#include "src/campaign/until_decided.hpp"
#include "src/design/design.hpp"
#include "src/engine/cluster.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/review/review.hpp"
#include "src/stats/findings.hpp"
#include "src/store/writer.hpp"
#include "src/support/stopwatch.hpp"
#include "src/support/text.hpp"

namespace koopmc {
namespace {

constexpr double kCommitSeconds = 0.5;
constexpr double kLongestCommitSeconds = 60;
constexpr std::size_t kWorthwhileRows = 256;  // fewer take less room than a commit writes besides
constexpr std::size_t kCommitRows = 8192;     // they wait in memory, which must not vary with speed

Shard shard_of(const RunOptions& options) {
  if (options.shard >= options.shards)
    reject("There is no shard {} of {}: they are counted from 0.", options.shard, options.shards);
  return {options.shard, options.shards};
}

// A file is finished by the definitions that it was begun with, unless the configuration names
// others.
Config in_stored_edition(const Config& config, const Laws& laws, const std::string& path,
                         Cluster* cluster, const StopToken& stop) {
  const bool reads = cluster == nullptr || cluster->rank == 0;
  const std::optional<Header> stored = reads ? resumed_header(path, config, stop) : std::nullopt;
  const int edition =
      std::stoi(gathered(cluster, std::to_string(stored ? stored->definitions() : 0))[0]);
  return edition > 0 && edition <= kNewestDefinitions ? in_edition(config, edition, laws) : config;
}

// Before the ranks confer on anything else.
void check_same_campaign(const Config& config, Precision precision, Shard shard, Cluster& cluster) {
  const Header header = make_header(config, *make_cpu_backend({}), precision);
  const std::string identity = std::to_string(
      text_hash(to_text({header.config, header.cases_digest, header.precision, header.version,
                         header.metrics, shard.index, shard.count})));
  if (cluster.gather(identity)[0] == identity) return;
  reject(
      "Rank {} has another configuration, shard or version than rank 0. Give every node the same "
      "files, and start shards without mpirun.",
      cluster.rank);
}

// With what all the ranks run on.
Header header_of_all(Header header, Cluster* cluster) {
  const Json own = Json::array({header.hardware, header.instruction_set, header.workers});
  header.workers = 0;
  for (const std::string& text : gathered(cluster, to_text(own))) {
    const Json rank = Json::parse(text);
    Header other = header;
    other.hardware = rank[0];
    other.instruction_set = rank[1];
    header.note_machine_of(other);
    header.workers += rank[2].get<int>();
  }
  return header;
}

// `flown` describes the batches.
void store_until_done(const Caller& caller, const Header& flown, Ledger& ledger, Cluster* cluster,
                      ResultsWriter& writer, const StopToken& stop) {
  const auto show_progress = [&, show = caller.options.on_progress] {
    if (show) show(writer.header().stored_runs, writer.header().planned_runs());
  };
  show_progress();
  const Stopwatch since_start;
  const std::chrono::milliseconds patience(cluster != nullptr ? 2 : 100);
  Stopwatch since_commit;
  std::size_t pending = 0;  // rows
  while (!ledger.is_drained() ||
         (cluster != nullptr && !cluster->others_are_done() && !stop.requested())) {
    std::optional<FinishedBatch> batch;
    try {
      if (cluster != nullptr && !stop.requested()) batch = cluster->serve(ledger);
    } catch (const Interrupted&) {
      continue;  // a rank died while it was sending
    }
    if (!batch) batch = ledger.next(patience);
    if (!batch && cluster != nullptr && ledger.is_drained()) std::this_thread::sleep_for(patience);
    if (batch) {
      writer.add(*batch, flown);
      pending += batch->records.size();
    }
    show_progress();
    const double period =
        pending >= kWorthwhileRows
            ? kCommitSeconds
            : std::clamp(since_start.seconds() / 10, kCommitSeconds, kLongestCommitSeconds);
    if (pending >= kCommitRows || (pending > 0 && since_commit.seconds() > period)) {
      writer.commit(std::exchange(since_commit, {}).seconds());
      pending = 0;
    }
  }
  // The runs first, which then outlast a disk that has no room for the bands.
  if (pending > 0) writer.commit(since_commit.seconds());
  writer.finish(0);
}

void conduct(const Caller& caller, const Header& flown, const std::function<void(Ledger&)>& fly,
             Cluster* cluster, ResultsWriter& writer, const StopToken& stop) {
  Ledger ledger(writer.missing(), writer.header().shard, writer.header().workers, stop,
                writer.begun());
  std::future<void> flying = std::async(std::launch::async, [&] {
    const std::unique_ptr<Ledger, void (*)(Ledger*)> closer(&ledger,
                                                            [](Ledger* open) { open->close(); });
    fly(ledger);
  });
  try {
    store_until_done(caller, flown, ledger, cluster, writer, stop);
  } catch (...) {
    stop.request();
    throw;
  }
  flying.get();
  stop.throw_if_requested();
}

// Of all the runs that the file holds.
void audit_file(const Caller& caller, const Config& config, const Header& header,
                const std::string& path) {
  const StopToken& stop = caller.stop();
  const Sampler sampler(config);
  AuditRecord record;
  {
    const ResultsReader results(path, stop, config.registry);
    record = audit(
        caller, {config,
                 [&](const RecordVisitor& visit) {
                   results.for_each_record(audited_metrics(config), visit);
                 },
                 [&](std::uint64_t run) { return sampler.draw(run); }, results.header().seconds});
  }
  ResultsWriter writer(path, header, WriteMode::resume, stop);
  writer.set_audit(std::move(record));
  writer.commit(0);
}

// Flies what the file lacks of the header's runs. Returns whether an audit is due.
bool fill_file(const Caller& caller, const Header& header, const std::string& path, WriteMode mode,
               const std::function<void(Ledger&)>& fly, Cluster* cluster, const StopToken& stop) {
  ResultsWriter writer(path, header, mode, stop);
  const Header& stored = writer.header();
  const bool audits = !header.config.at("requirements").empty() &&
                      (!stored.is_complete() || caller.options.full_audit ||
                       (stored.audit && stored.audit->is_pending));
  if (audits) writer.set_audit({.is_pending = true});
  if (!writer.lock_marker().empty()) {
    caller.notice(
        fmt::format("the file system of {} has no locks, so {} guards it instead, and it cannot "
                    "be read until this ends.",
                    path, writer.lock_marker()));
  }
  try {
    conduct(caller, header, fly, cluster, writer, stop);
  } catch (const Interrupted&) {
    caller.notice(path + ": " + writer.header().shortfall());
    throw;
  }
  return audits;
}

}  // namespace

Findings Campaign::plan(const RunOptions& options) const {
  constexpr std::size_t kShownDraws = 5;
  const Config& config = state_->config;
  const Shard shard = shard_of(options);
  state_->check_nominal_body();
  state_->reviewed(config);
  design_all(config, *make_cpu_backend({}), state_->stop());
  Json draws = Json::array();
  const Sampler sampler(config);
  for (std::uint64_t run = shard.index; run < config.total_runs() && draws.size() < kShownDraws;
       run += shard.count) {
    std::vector<double> inputs;
    append_inputs(config, config.stored_slots(), sampler.draw(run), inputs);
    draws.push_back({{"run", run}, {"inputs", inputs}});
  }
  return findings_of({{"config", config.resolved},
                      {"runs", shard.size(config.total_runs())},
                      {"inputs", input_columns(config)},
                      {"spacecraft", facts_of(config)},
                      {"first_draws", draws}});
}

Findings Campaign::run(const std::string& path, const RunOptions& options) const {
  using Ranks = RunOptions::Ranks;
  const State& caller = *state_;
  const Shard shard = shard_of(options);
  const Precision precision = caller.backend.precision;
  const bool resumes = options.mode == WriteMode::resume;
  const StopToken stop = caller.stop().child();  // a failure stops this call alone
  caller.check_nominal_body();
  caller.check_is_not_the_configuration(path);
  const std::unique_ptr<Cluster> cluster =
      options.ranks == Ranks::never
          ? nullptr
          : join_cluster(shard.count > 1 && options.ranks != Ranks::always, stop);
  const bool writes = !cluster || cluster->rank == 0;
  const Config config = in_stored_edition(caller.config, caller.options.laws, resumes ? path : "",
                                          cluster.get(), stop);
  const Warnings warnings = caller.reviewed(config, !writes);
  if (options.until_decided) check_until_decided(config, caller.origin, cluster || shard.count > 1);
  if (writes) check_writable(path, options.mode);
  if (resumes && !caller.options.laws.empty() && resumed_header(path, config, stop)) {
    caller.notice(path +
                  " cannot tell whether the laws are those that it was begun with. If one "
                  "has changed, write another file.");
  }
  if (cluster) check_same_campaign(config, precision, shard, *cluster);
  const std::unique_ptr<Backend> backend =
      open_campaign_backend(caller, config, shard, path, resumes, cluster.get());
  Header header = header_of_all(make_header(config, *backend, precision, shard), cluster.get());
  header.warnings = warnings;
  const std::vector<Task> tasks = design_all(config, *backend, stop);
  WorkerPool pool(*backend, stop);
  const auto fly = [&](WorkSource& source) { drain(pool, config, tasks, source); };
  if (!writes) {
    fly(*cluster);
    cluster->leave();
    return findings_of(nullptr);
  }
  if (options.until_decided)
    header = first_stage(header, config, resumed_header(resumes ? path : "", config, stop));
  bool audits = fill_file(caller, header, path, options.mode, fly, cluster.get(), stop);
  const auto goes_on = [&] {
    return advance_stage(header, config, ResultsReader(path, stop, config.registry));
  };
  while (options.until_decided && goes_on())
    audits = fill_file(caller, header, path, WriteMode::resume, fly, nullptr, stop);
  if (cluster) cluster->leave();
  if (audits) audit_file(caller, config, header, path);
  const ResultsReader results(path, stop, config.registry);
  Json findings = headline(results);
  Warnings audited = results.header().audit.value_or(AuditRecord{}).growth;
  for (const Warning& one : warnings_from(findings.at("warnings"))) {
    if (one.key == "metrics.margins" &&
        std::ranges::count(warnings, one.message, &Warning::message) == 0)
      audited.push_back(one);
  }
  std::ranges::copy(doubts_of(findings.at("requirements")), std::back_inserter(audited));
  caller.warn(audited);
  // A shard is judged after the merge.
  const bool passed = (shard.count > 1 || all_demonstrated(findings)) &&
                      (audited.empty() || !caller.options.strict);
  return findings_of(std::move(findings), passed);
}

}  // namespace koopmc
