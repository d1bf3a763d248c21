// A campaign, and all that the command does with one, in the caller's process. docs/guides/cpp.md
// has an example. Bad input throws InputError, a stop Interrupted, and the rest std::runtime_error.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "koopmc/simulator.hpp"
#include "koopmc/stop_token.hpp"
#include "koopmc/table.hpp"

namespace koopmc {

// What a command prints with --json.
class Findings {
 public:
  struct Tree;
  Findings(std::shared_ptr<const Tree> tree, bool passed)
      : tree_(std::move(tree)), passed_(passed) {}

  std::string json() const;
  // False where the command exits 1: a requirement was not demonstrated, or a validation failed.
  bool passed() const { return passed_; }
  const Tree& tree() const { return *tree_; }

 private:
  std::shared_ptr<const Tree> tree_;
  bool passed_;
};

struct Message {
  enum class Kind {
    note,    // on where it runs
    notice,  // on a file
    warning  // on what would mislead; it starts with the key
  };

  Kind kind;
  std::string text;
};

// The callbacks are called on the caller's thread.
struct CampaignOptions {
  std::string backend = "auto";  // or cpu, cuda or reference
  std::string precision = "f64";
  int threads = 0;                // 0 for all that the process may use
  std::vector<int> devices = {};  // empty for every GPU
  bool strict = false;            // refuse a configuration that gets a warning
  StopToken stop = {};
  std::function<void(const Message&)> on_message = {};
  // Of `run` and `tune`, from their start.
  std::function<void(std::uint64_t stored, std::uint64_t planned)> on_progress = {};
  // Of `bench` and `sensitivity`: the findings so far, as each back end or controller is done.
  std::function<void(const std::string& name, const Findings&)> on_part = {};
  // More controllers, which the cpu back end flies. These may be called on another thread.
  Laws laws = {};
  // Audit every verdict, however long that takes, and call the laws again for it.
  bool full_audit = false;
  // The defaults of each law's parameters, around which `tune` searches unless it is given ranges.
  std::map<std::string, LawParameters> law_defaults = {};
  // Traces a Python file of `plugins`, in place of a Python that is started for it.
  std::function<std::string(const std::string& path)> tracer = {};
  // A results file that is to be resumed. Its functions stand in for plugins that cannot be traced.
  std::string resumed = {};
};

// What to do about a results file that exists: `create` refuses it.
enum class WriteMode { create, overwrite, resume };

struct RunOptions {
  WriteMode mode = WriteMode::create;
  std::uint64_t shard = 0;  // of `shards`
  std::uint64_t shards = 1;
  // Whether the processes of an MPI launcher fly it together, which each can do once. With
  // `unless_sharded`, srun's tasks each fly their own shard.
  enum class Ranks { never, unless_sharded, always } ranks = Ranks::never;
  // Stops once every verdict is in, by bounds that allow for that. `runs` is then the most that it
  // flies.
  bool until_decided = false;
};

struct SearchOptions {
  std::size_t requirement = 0;
  std::string controller = {};  // empty for the first that it applies to
  int samples = 2000;           // in a level
  int repetitions = 10;         // independent; their spread gives the interval
  int levels = 12;
  int worst_cases = 10;
  bool overwrite = false;
};

struct CompareOptions {
  std::string baseline = {};              // see `koopmc compare`
  double quantile = 0.95;                 // of the tail; for a margin, 1 less that
  std::optional<double> equivalent = {};  // tests for a median ratio within so many percent
};

struct BenchOptions {
  double seconds = 0.25;  // that one timing is to take
  int repeats = 3;
  std::vector<int> horizons = {5, 15, 30};
};

struct ReplayOptions {
  // At most so many rows: of each stretch the first, and those where the error, the rate and the
  // torque peak. 0 for every step.
  std::size_t points = 0;
  std::optional<double> until = {};  // s
  // If there is one, it gets the rows in parts, and the table that is returned has none.
  std::function<void(const Table&)> on_rows = {};
  // Flight code's, which a results file alone never loads.
  std::string library = {};
  bool debug = false;  // it runs in this process, with no time limit, so a crash ends the caller
};

// A number that is 0 keeps its default.
struct EpisodeOptions {
  std::string controller = {};  // empty for random torques, from spread attitudes and rates
  std::uint64_t count = 0;
  int steps = 0;
  double rate = 0;  // the largest initial one on an axis, in rad/s
};

struct PredictOptions {
  std::vector<int> horizons = {15, 50};  // in steps
  std::string data = {};                 // a CSV of episodes; empty for simulated ones
  double rate = 0;                       // of those, as above
};

struct GeneratedCode {
  std::map<std::string, std::string> files;  // by their paths
  std::string summary;                       // of its memory and its iterations
};

enum class ModelFormat { npz, safetensors };

class Campaign {
 public:
  // Overrides are `key.path=value`. The path of a file of cases starts at the configuration's
  // folder; for a text, at the working one.
  static Campaign from_file(const std::string& path, const std::vector<std::string>& overrides = {},
                            CampaignOptions options = {});
  static Campaign from_text(const std::string& yaml, const std::vector<std::string>& overrides = {},
                            CampaignOptions options = {});
  // What `koopmc init` writes.
  static std::string starter(bool own_craft = false);
  // What `koopmc bench` flies unless it is given another: configs/robustness.yaml.
  static std::string benchmark();

  Campaign(Campaign&& other) noexcept;
  Campaign& operator=(Campaign&& other) noexcept;
  ~Campaign();

  // For each controller, over all grid cells and cases.
  std::uint64_t runs() const;
  // The resolved configuration, and a shard's first draws.
  Findings plan(const RunOptions& options = {}) const;

  // Flies what the file lacks. After a stop it holds every finished run. Among MPI's ranks the
  // first writes, and the others find `null`.
  Findings run(const std::string& path, const RunOptions& options = {}) const;
  Findings resume(const std::string& path) const { return run(path, {WriteMode::resume}); }
  // The rows that `run` would store for these runs, with no file. The back end and the designs are
  // kept for the next call.
  Table evaluate(const std::vector<std::uint64_t>& runs);

  // The first `count` runs from `first` on, round to run 0 after the last. Another seed gives
  // other draws and noise.
  Simulator simulator(std::size_t count, std::uint64_t first = 0,
                      std::optional<std::uint64_t> seed = {});
  // Those very runs. They may lie past the last, except in a Latin hypercube.
  Simulator simulator_of(const std::vector<std::uint64_t>& runs,
                         std::optional<std::uint64_t> seed = {});
  // The nominal one, of the weakest axis, in N·m.
  double torque_limit() const;

  // Writes the tuned configuration to `path`, unless that is empty; after a stop, the best so far.
  Findings tune(const std::string& path = "", bool overwrite = false) const {
    return tune_with(path, overwrite ? WriteMode::overwrite : WriteMode::create);
  }
  // With `resume` it goes on from the last generation that was saved beside `path`.
  Findings tune_with(const std::string& path, WriteMode mode) const;

  // The worst cases go to a results file at `path`.
  Findings search(const std::string& path, const SearchOptions& options = {}) const;
  Findings sensitivity() const;
  // These two take every back end and precision, or those of the one that is named.
  Findings validate(std::size_t runs = 3) const;
  Findings bench(double seconds = BenchOptions().seconds) const { return bench_with({seconds}); }
  Findings bench_with(const BenchOptions& options) const;

  // Of Koopman models; see docs/guides/koopman.md. `model` gives a file's bytes.
  Table episodes(const EpisodeOptions& options = {}) const;
  std::string model(const std::string& controller = "",
                    ModelFormat format = ModelFormat::npz) const;
  Findings predict(const PredictOptions& options = {}) const;

  // A controller with its flight software, in the options' precision; see
  // docs/guides/flight-code.md.
  GeneratedCode codegen(const std::string& controller = "") const;

  // Of results files.
  static std::string stored_model(const std::string& path, const std::string& controller = "",
                                  ModelFormat format = ModelFormat::npz,
                                  const CampaignOptions& options = {});
  static Findings merge(const std::vector<std::string>& paths, const std::string& path,
                        bool overwrite = false, const CampaignOptions& options = {});
  static Table replay(const std::string& path, std::uint64_t run,
                      const std::string& controller = "", const CampaignOptions& options = {}) {
    return replay_with(path, run, controller, {}, options);
  }
  static Table replay_with(const std::string& path, std::uint64_t run,
                           const std::string& controller, const ReplayOptions& wanted,
                           const CampaignOptions& options = {});
  static Table rows(const std::string& path, const CampaignOptions& options = {});
  static Findings summary(const std::string& path, const CampaignOptions& options = {});
  // `second` may be empty, and so may the baseline; see `koopmc compare`.
  static Findings compare(const std::string& first, const std::string& second,
                          const std::string& baseline = "", const CampaignOptions& options = {}) {
    return compare_with(first, second, {baseline}, options);
  }
  static Findings compare_with(const std::string& first, const std::string& second,
                               const CompareOptions& wanted, const CampaignOptions& options = {});
  // Each axis's open loop in those runs: run, axis, frequency in rad/s, gain_db and phase_deg.
  static Table open_loops(const std::string& path, const std::vector<std::uint64_t>& runs,
                          const std::string& controller = "", const CampaignOptions& options = {});

  struct State;
  const State& state() const { return *state_; }

 private:
  explicit Campaign(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace koopmc
