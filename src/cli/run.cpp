#include <unistd.h>

#include <future>

#include "src/campaign/cluster.hpp"
#include "src/campaign/sampler.hpp"
#include "src/cli/opening.hpp"
#include "src/cli/printing.hpp"
#include "src/cli/progress.hpp"
#include "src/design/design.hpp"
#include "src/review/plant_limits.hpp"
#include "src/stats/findings.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

constexpr double kCommitSeconds = 0.5;
constexpr double kLongestCommitSeconds = 60;
constexpr std::size_t kWorthwhileRows = 256;  // fewer take less room than a commit writes besides
constexpr std::size_t kCommitRows = 8192;     // they wait in memory, which must not vary with speed

Shard parse_shard(const std::string& text) {
  const std::vector<std::string> parts = split(text, '/');
  const double index = parse_number(parts.front()).value_or(-1);
  const double count = parse_number(parts.back()).value_or(-1);
  if (parts.size() != 2 || index < 0 || index >= count || count > 1e9 ||
      index != std::floor(index) || count != std::floor(count)) {
    reject("--shard {}: write it as I/N, with I from 0 to N − 1.", text);
  }
  return {static_cast<std::uint64_t>(index), static_cast<std::uint64_t>(count)};
}

void check_nominal_body(const Config& config, const std::string& origin) {
  const std::optional<Warning> reason = why_no_body(config, config.nominal);
  if (reason && config.cases.rows() == 0)
    reject("{}: {}: the nominal craft is no rigid body: {}", origin, reason->key, reason->message);
}

// A file is finished by the definitions that it was begun with, unless the configuration names
// others.
void keep_stored_definitions(const Options& options, const std::string& path, Cluster* cluster,
                             Config& config) {
  const bool reads = cluster == nullptr || cluster->rank == 0;
  const std::optional<Header> stored = reads ? resumed_header(options, path) : std::nullopt;
  const int edition =
      std::stoi(gathered(cluster, std::to_string(stored ? stored->definitions() : 0))[0]);
  if (edition > 0 && edition <= kNewestDefinitions && !config.names_definitions)
    config.use_definitions(edition);
}

void print_plan(const Config& config, Shard shard) {
  design_all(config, *make_reference_backend({}));
  print_config(config.resolved);
  std::vector<std::vector<std::string>> table = {{"# run"}};
  for (const std::string& name : input_columns(config)) table[0].push_back(name);
  const Sampler sampler(config);
  for (std::uint64_t run = shard.index; run < config.total_runs() && table.size() <= 5;
       run += shard.count) {
    table.push_back({fmt::format("# {}", run)});
    std::vector<double> inputs;
    append_inputs(config.stored_slots(), sampler.draw(run), inputs);
    for (const double input : inputs) table.back().push_back(fmt::format("{:.6g}", input));
  }
  fmt::print("\n# {} runs for each controller. The first draws:\n{}",
             shard.size(config.total_runs()), aligned_table(table));
}

// Before the ranks confer on anything else.
void check_same_campaign(const Config& config, Precision precision, Shard shard, Cluster& cluster) {
  const Header header = make_header(config, *make_reference_backend({}), precision);
  const std::string identity =
      std::to_string(text_hash(to_text(header.config) + header.cases_digest + header.precision +
                               header.version + fmt::format("{}/{}", shard.index, shard.count)));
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

void store_until_done(const Config& config, Ledger& ledger, Cluster* cluster, ResultsWriter& writer,
                      Progress& progress) {
  const std::vector<std::string> columns = input_columns(config);
  const Stopwatch since_start;
  const std::chrono::milliseconds patience(cluster != nullptr ? 2 : 100);
  Stopwatch since_commit;
  std::size_t pending = 0;  // rows
  while (!ledger.is_drained() ||
         (cluster != nullptr && !cluster->others_are_done() && !stop_requested)) {
    std::optional<FinishedBatch> batch;
    try {
      if (cluster != nullptr && !stop_requested) batch = cluster->serve(ledger);
    } catch (const Interrupted&) {
      continue;  // a rank died while it was sending
    }
    if (!batch) batch = ledger.next(patience);
    if (!batch && cluster != nullptr && ledger.is_drained()) std::this_thread::sleep_for(patience);
    if (batch) {
      writer.add(*batch, columns);
      pending += batch->records.size();
    }
    progress.update(writer.header().stored_runs);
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

void conduct(const Options& options, const Config& config, const std::vector<Task>& tasks,
             Workforce& workforce, Cluster* cluster, ResultsWriter& writer) {
  const Header& header = writer.header();
  Ledger ledger(writer.missing(), header.shard, header.workers);
  Progress progress(options.progress || (!options.quiet && isatty(STDERR_FILENO) != 0),
                    header.stored_runs, header.planned_runs());
  std::future<void> flying = std::async(std::launch::async, [&] {
    const std::unique_ptr<Ledger, void (*)(Ledger*)> closer(&ledger,
                                                            [](Ledger* open) { open->close(); });
    workforce.drain(config, tasks, ledger);
  });
  try {
    store_until_done(config, ledger, cluster, writer, progress);
  } catch (...) {
    stop_requested = true;
    throw;
  }
  flying.get();
  throw_if_stopped();
}

}  // namespace

int run(const Options& options) {
  Config config = options.load();
  const Shard shard = parse_shard(options.shard);
  check_nominal_body(config, options.config);
  if (options.dry_run) {
    reviewed(options, config);
    print_plan(config, shard);
    return kDone;
  }
  const std::string path = options.output_or(".db");
  const std::unique_ptr<Cluster> cluster = join_cluster(shard.count > 1 && !options.mpi);
  const bool writes = !cluster || cluster->rank == 0;
  keep_stored_definitions(options, path, cluster.get(), config);
  const Warnings warnings = reviewed(options, config, !writes);
  if (writes) check_writable(path, options.write_mode());
  if (cluster) check_same_campaign(config, options.backend.precision, shard, *cluster);
  const std::unique_ptr<Backend> backend =
      open_campaign_backend(options, config, shard, path, cluster.get());
  Header header =
      header_of_all(make_header(config, *backend, options.backend.precision, shard), cluster.get());
  header.warnings = warnings;
  const std::vector<Task> tasks = design_all(config, *backend);
  Workforce workforce(*backend);
  if (!writes) {
    workforce.drain(config, tasks, *cluster);
    cluster->leave();
    return kDone;
  }
  {
    ResultsWriter writer(path, header, options.write_mode());
    if (!writer.lock_marker().empty()) {
      warn(
          fmt::format("the file system of {} has no locks, so {} guards it instead, and it cannot "
                      "be read until "
                      "this ends.",
                      path, writer.lock_marker()));
    }
    try {
      conduct(options, config, tasks, workforce, cluster.get(), writer);
    } catch (const Interrupted&) {
      warn(path + ": " + writer.header().shortfall());
      throw;
    }
  }
  if (cluster) cluster->leave();
  const Json findings = headline(ResultsReader(path));
  print_headline(findings);
  std::fflush(stdout);
  if (!options.quiet) warn("the results are in " + path);
  // A shard is judged after the merge.
  return shard.count > 1 || all_demonstrated(findings) ? kDone : kNotDemonstrated;
}

}  // namespace koopmc::cli
