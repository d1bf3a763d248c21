#include <unistd.h>

#include <future>

#include "src/campaign/cluster.hpp"
#include "src/campaign/sampler.hpp"
#include "src/cli/opening.hpp"
#include "src/cli/printing.hpp"
#include "src/cli/progress.hpp"
#include "src/design/design.hpp"
#include "src/stats/findings.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

constexpr double kCommitSeconds = 0.5;
constexpr std::size_t kCommitRows = 8192;  // they wait in memory, which must not vary with speed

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
  if (!std::isnan(make_scenario(config, config.nominal).initial.rate[0]) || config.cases.rows() > 0)
    return;
  reject(
      "{}: no rigid body has the inertia that target.scale gives, or the flexible modes' coupling "
      "exceeds "
      "it. Lower target.scale or flexible.coupling, or check spacecraft.servicer_inertia.",
      origin);
}

void print_plan(const Config& config, Shard shard) {
  design_all(config, *make_reference_backend({}));
  print_config(config.resolved);
  std::vector<std::vector<std::string>> table = {{"# run"}};
  for (const int slot : config.stored_slots()) table[0].push_back(column_name(slot));
  const Sampler sampler(config);
  for (std::uint64_t run = shard.index; run < config.total_runs() && table.size() <= 5;
       run += shard.count) {
    table.push_back({fmt::format("# {}", run)});
    const Draw draw = sampler.draw(run);
    for (const int slot : config.stored_slots())
      table.back().push_back(fmt::format("{:.6g}", draw.at(slot)));
  }
  fmt::print("\n# {} runs for each controller. The first draws:\n{}",
             shard.size(config.total_runs()), aligned_table(table));
}

// Before the ranks confer on anything else.
void check_same_campaign(const Config& config, Precision precision, Cluster& cluster) {
  const Header header = make_header(config, *make_reference_backend({}), precision);
  const std::string identity = std::to_string(
      text_hash(to_text(header.config) + header.cases_digest + header.precision + header.version));
  if (cluster.gather(identity)[0] == identity) return;
  reject(
      "Rank {} has another configuration or version than rank 0. Give every node the same files.",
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

void store_until_done(Ledger& ledger, Cluster* cluster, ResultsWriter& writer, Progress& progress) {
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
      writer.add(*batch);
      pending += batch->records.size();
    }
    progress.update(writer.header().stored_runs);
    if (pending >= kCommitRows || (pending > 0 && since_commit.seconds() > kCommitSeconds)) {
      writer.commit(std::exchange(since_commit, {}).seconds());
      pending = 0;
    }
  }
  if (pending > 0) writer.commit(since_commit.seconds());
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
    store_until_done(ledger, cluster, writer, progress);
  } catch (...) {
    stop_requested = true;
    throw;
  }
  flying.get();
  throw_if_stopped();
}

}  // namespace

int run(const Options& options) {
  const Config config = options.load();
  const Shard shard = parse_shard(options.shard);
  check_nominal_body(config, options.config);
  if (options.dry_run) {
    print_plan(config, shard);
    return kDone;
  }
  const std::string path = options.output_or(".db");
  const std::unique_ptr<Cluster> cluster = join_cluster();
  const bool writes = !cluster || cluster->rank == 0;
  if (writes) check_writable(path, options.write_mode());
  if (cluster) check_same_campaign(config, options.backend.precision, *cluster);
  const std::unique_ptr<Backend> backend =
      open_campaign_backend(options, config, shard, path, cluster.get());
  const Header header =
      header_of_all(make_header(config, *backend, options.backend.precision, shard), cluster.get());
  const std::vector<Task> tasks = design_all(config, *backend);
  Workforce workforce(*backend);
  if (!writes) {
    workforce.drain(config, tasks, *cluster);
    cluster->leave();
    return kDone;
  }
  {
    ResultsWriter writer(path, header, options.write_mode());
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
