#include <CLI/CLI.hpp>
#include <csignal>
#include <filesystem>

#include "src/cli/commands.hpp"
#include "src/config/limits.hpp"
#include "src/config/section.hpp"
#include "src/support/text.hpp"

namespace koopmc::cli {
namespace {

// Of Ctrl-C, SIGTERM and SIGHUP. It is never destroyed, since a signal may come at any time.
const StopToken& interruption = *new StopToken;

void catch_interruptions() {
  for (const int signal : {SIGINT, SIGTERM})
    std::signal(signal, [](int) { interruption.request(); });
  if (std::signal(SIGHUP, [](int) { interruption.request(); }) == SIG_IGN)
    std::signal(SIGHUP, SIG_IGN);  // as under nohup
  // A file-size limit then fails the write, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
}

// CLI11's own conversion would read 010 as eight, and refuse 1e3.
std::int64_t whole_of(const std::string& option, const std::string& text, std::int64_t low,
                      std::int64_t high) {
  Node node;
  node.kind = Node::Kind::scalar;
  node.text = text;
  node.origin = std::make_shared<const std::string>(option);
  return Field{node, ""}.integer(low, high);
}

template <class Whole>
CLI::Option* add_whole(CLI::App* command, const std::string& name, Whole& target, std::int64_t low,
                       std::int64_t high, const std::string& help) {
  const auto read = [name, &target, low, high](const std::string& text) {
    target = static_cast<Whole>(whole_of(name, text, low, high));
  };
  return command->add_option_function<std::string>(name, read, help)->type_name("N");
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "koopmc " KOOPMC_VERSION);
    app_.require_subcommand(1);
    app_.option_defaults()->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
    app_.footer(
        "Exit status: 0 done; 1 a requirement was not demonstrated or a validation failed;\n"
        "2 bad input; 3 any other error; 130 interrupted.");
    add_campaign_commands();
    add_model_commands();
    add_results_commands();
    add_machine_commands();
  }

  int dispatch(int argc, char** argv) {
    if (argc == 2 && std::string_view(argv[1]) == "--help-json") {
      fmt::print("{}\n", to_text(description(), 1));
      return kDone;
    }
    if (argc > 1 && argv[1][0] != '-') {
      std::vector<std::string> names;
      for (const auto& entry : commands_) names.push_back(entry.first->get_name());
      if (std::find(names.begin(), names.end(), argv[1]) == names.end()) {
        reject("'{}' is not a command. {}", argv[1], suggestion(argv[1], names));
      }
    }
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? kDone : kBadInput;
    }
    options_.overrides.insert(options_.overrides.end(), shortcuts_.begin(), shortcuts_.end());
    options_.campaign.stop = interruption;
    options_.campaign.on_message = [this](const Message& message) {
      if (message.kind == Message::Kind::note && options_.quiet) return;
      warn((message.kind == Message::Kind::warning ? "warning: " : "") + message.text);
    };
    const auto chosen = std::find_if(commands_.begin(), commands_.end(),
                                     [](const auto& entry) { return entry.first->parsed(); });
    return chosen->second(options_);
  }

 private:
  using Action = int (*)(const Options&);

  // For the manual's reference. The layout of --help differs between CLI11's versions.
  Json description() const {
    Json all = Json::array();
    for (const auto& entry : commands_) {
      const CLI::App& command = *entry.first;
      Json options = Json::array();
      for (const CLI::Option* option : command.get_options()) {
        if (option == command.get_help_ptr()) continue;
        const bool is_named = option->nonpositional();
        const std::string type = option->get_type_name();
        const std::size_t choices = type.find('{');
        options.push_back({{"name", is_named ? "--" + option->get_lnames()[0] : option->get_name()},
                           {"letters", option->get_snames()},
                           {"takes_value", is_named && option->get_expected_max() > 0},
                           {"choices", choices == std::string::npos ? "" : type.substr(choices)},
                           {"required", option->get_required()},
                           {"help", option->get_description()}});
      }
      all.push_back({{"name", command.get_name()},
                     {"help", command.get_description()},
                     {"options", options}});
    }
    return all;
  }

  CLI::App* add(const char* name, const char* help, Action action) {
    return commands_.emplace_back(app_.add_subcommand(name, help), action).first;
  }

  void takes_config(CLI::App* command, bool required = true) {
    command->add_option("CONFIG", options_.config, "YAML configuration, or - for standard input")
        ->required(required);
    command
        ->add_option("--set", options_.overrides,
                     "Override a key, as key.path=value; += adds to a list")
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    add_shortcut(command, "seed", "Random seed");
  }

  void add_shortcut(CLI::App* command, const std::string& key, const char* help) {
    command
        ->add_option_function<std::string>(
            "--" + key,
            [this, key](const std::string& value) { shortcuts_.push_back(key + "=" + value); },
            help)
        ->type_name("N");
  }

  void takes_backend(CLI::App* command, bool with_precision = true) {
    CampaignOptions& backend = options_.campaign;
    command->add_option("--backend", backend.backend, "Where to run (default auto)")
        ->check(CLI::IsMember({"auto", "cuda", "cpu", "reference"}, CLI::ignore_case));
    if (with_precision) {
      command
          ->add_option("--precision", backend.precision,
                       "Arithmetic (default f64); in mixed the controller alone is in f32")
          ->check(CLI::IsMember({"f64", "mixed", "f32"}, CLI::ignore_case));
    }
    add_whole(command, "--threads", backend.threads, 1, 4096,
              "CPU threads (default: all that the process may use)");
    command->add_option("--devices", backend.devices, "GPUs to use, as 0,2 (default: all)")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

  CLI::Option* takes_output(CLI::App* command, const char* help) {
    command->add_flag("--overwrite", options_.overwrite, "Replace an existing file");
    return command->add_option("-o,--output", options_.output, help);
  }

  void takes_results(CLI::App* command, int most = 1) {
    command
        ->add_option("RESULTS", options_.results,
                     most == 1   ? "Results file"
                     : most == 2 ? "One results file, or two"
                                 : "Results files")
        ->required()
        ->expected(1, most)
        ->multi_option_policy(CLI::MultiOptionPolicy::Throw);
  }

  void takes_strict(CLI::App* command) {
    command->add_flag("--strict", options_.campaign.strict,
                      "Refuse a configuration that gets a warning");
  }

  void takes_audit(CLI::App* command) {
    command->add_flag("--full-audit", options_.campaign.full_audit,
                      "Audit every verdict's numerics, however long that takes");
  }

  void takes_progress(CLI::App* command) {
    command->add_flag("-q,--quiet", options_.quiet, "No progress and no notes");
    command->add_flag("--progress", options_.progress, "Show progress even without a terminal");
  }

  void takes_plot(CLI::App* command) {
    command->add_option("--plot", options_.plot,
                        "Draw the findings into a .png, .svg or .pdf file");
  }

  void takes_format(CLI::App* command) {
    takes_json(command);
    command->add_option("--format", options_.format, "The tables' format (default text)")
        ->check(CLI::IsMember({"text", "csv", "markdown", "latex"}))
        ->excludes("--json");
  }

  void takes_json(CLI::App* command) { command->add_flag("--json", options_.json, "Print JSON"); }

  void add_campaign_commands() {
    CLI::App* command = add("init", "Write a commented starter configuration", init);
    command->add_option("FILE", options_.output, "Where to write it (default campaign.yaml)");
    command->add_flag("--overwrite", options_.overwrite, "Replace an existing file");
    command->add_flag("--craft", options_.craft,
                      "For your own spacecraft, in place of the paper's");
    command
        ->add_flag("--flight-code", options_.flight_code,
                   "Write the header for flight code instead (default koopmc/flight_code.h)")
        ->excludes("--craft");
    command
        ->add_flag(
            "--examples", options_.examples,
            "Write the manual's configs/ and examples/ instead, here or into the folder FILE")
        ->excludes("--craft")
        ->excludes("--flight-code");

    command = add("run", "Run a campaign", run);
    takes_config(command);
    takes_strict(command);
    takes_output(command, "Results file (default: the configuration's name with .db)");
    add_shortcut(command, "runs", "Number of runs, for each grid cell");
    takes_backend(command);
    takes_audit(command);
    command->add_flag("--resume", options_.resume, "Finish or extend the results file, or start it")
        ->excludes("--overwrite");
    command->add_flag("--until-decided", options_.until_decided,
                      "Stop once every verdict is in; `runs` is the most that it flies");
    command->add_option("--shard", options_.shard, "Run share I of N, from 0")->type_name("I/N");
    command->add_flag("--mpi", options_.mpi,
                      "With --shard under srun: the tasks fly one shard together");
    command->add_flag("--dry-run", options_.dry_run,
                      "Print the resolved configuration and the first draws");
    takes_progress(command);

    command = add("tune", "Tune every controller with the same budget, and check it afresh", tune);
    takes_config(command);
    takes_strict(command);
    takes_output(command, "Tuned configuration (default: this one's name with -tuned.yaml)");
    add_shortcut(command, "runs", "Runs for each candidate, in each grid cell");
    takes_backend(command);
    takes_audit(command);
    command->add_flag("--resume", options_.resume, "Go on from the last generation that was saved")
        ->excludes("--overwrite");
    takes_json(command);
    takes_plot(command);
    takes_progress(command);

    command =
        add("search", "Estimate a rare failure's probability and find the worst cases", search);
    takes_config(command);
    takes_strict(command);
    takes_output(
        command,
        "Results file of the worst cases (default: the configuration's name with -worst.db)");
    takes_backend(command);
    takes_json(command);
    takes_plot(command);
    takes_audit(command);
    add_whole(command, "--requirement", options_.search.requirement, 0, 1000,
              "Which requirement, from 0 (default 0)");
    command->add_option("--controller", options_.controller,
                        "Which controller (default: the first that it applies to)");
    add_whole(command, "--samples", options_.search.samples, 100, 1'000'000,
              "Runs in a level (default 2000)");
    add_whole(command, "--repetitions", options_.search.repetitions, 2, 10'000,
              "Independent estimates (default 10)");
    add_whole(command, "--levels", options_.search.levels, 1, 30,
              "Most levels, each ten times rarer (default 12)");
    add_whole(command, "--worst", options_.search.worst_cases, 1, 1000,
              "Worst cases to keep (default 10)");

    command = add("sensitivity", "First-order and total Sobol indices of the dispersed keys",
                  sensitivity);
    takes_config(command);
    takes_strict(command);
    add_shortcut(command, "runs", "Runs in each of the design's samples");
    takes_plot(command);
    takes_backend(command);
    takes_json(command);

    command = add("codegen", "Write a controller and its flight software as a folder of plain C++",
                  codegen);
    takes_config(command);
    takes_strict(command);
    takes_output(command, "The folder (default: the configuration's name with -flight)");
    command->add_option("--controller", options_.controller,
                        "Which controller (default: the first)");
    command->add_option("--precision", options_.campaign.precision, "Arithmetic (default f64)")
        ->check(CLI::IsMember({"f64", "f32"}, CLI::ignore_case));
  }

  void add_model_commands() {
    const char* of_rate = "Largest initial rate on an axis, in rad/s (default: `training.rate`'s)";
    CLI::App* command =
        add("episodes", "CSV of the craft under random torques or a controller", episodes);
    takes_config(command);
    takes_output(command, "The CSV (default: the configuration's name with -episodes.csv)");
    command->add_option("--controller", options_.controller,
                        "Fly the campaign's runs with this one");
    add_whole(command, "--runs", options_.episodes.count, 1, limits::kLogRows,
              "Episodes (default 400, or with a controller the campaign's runs)");
    add_whole(command, "--steps", options_.episodes.steps, 1, limits::kSteps,
              "Steps in each (default 50, or with a controller the whole run)");
    command->add_option("--rate", options_.episodes.rate, of_rate)->check(CLI::PositiveNumber);

    command =
        add("model", "Write a controller's A, B, N and C, from a configuration or a results file",
            model);
    takes_config(command);
    takes_output(command,
                 "An .npz or .safetensors file (default: the input's name with -model.npz)");
    command->add_option("--controller", options_.controller,
                        "Which controller (default: the first)");

    command = add("predict",
                  "Each model's error on held-out episodes, or without options the paper's test",
                  predict);
    takes_config(command);
    command
        ->add_option("--horizons", options_.predict.horizons,
                     "How many steps to predict (default 15,50)")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    command->add_option("--data", options_.predict.data,
                        "A CSV of episodes, in place of simulated ones");
    command->add_option("--rate", options_.predict.rate, of_rate)->check(CLI::PositiveNumber);
    takes_format(command);
    takes_plot(command);
  }

  void add_results_commands() {
    CLI::App* command = add("summary", "Distributions, failures and requirement verdicts", summary);
    takes_results(command);
    takes_format(command);

    command =
        add("compare", "Compare controllers on their common runs, in one file or two", compare);
    takes_results(command, 2);
    command->add_option("--baseline", options_.compare.baseline,
                        "Controller to compare with (default: the first)");
    command->add_option("--quantile", options_.compare.quantile,
                        "Where the tails are compared (default 0.95)");
    command
        ->add_option_function<double>(
            "--equivalent", [this](double percent) { options_.compare.equivalent = percent; },
            "Test whether the controllers are within so many percent")
        ->type_name("PERCENT");
    takes_format(command);

    takes_results(add("export", "CSV with a row for each run and controller", export_csv));

    command = add("replay", "CSV with a row for each step of one run", replay);
    takes_results(command);
    add_whole(command, "--run", options_.run, 0, std::int64_t{1} << 40, "Which run, from 0")
        ->required();
    command->add_option("--controller", options_.controller,
                        "Which controller (default: the first)");
    add_whole(command, "--points", options_.replay.points, 8, limits::kSteps,
              "At most so many rows, which keep the peaks (default: every step)");
    command->add_option_function<double>(
        "--until", [this](double time) { options_.replay.until = time; },
        "Stop at this time, in s");
    command->add_option("--library", options_.replay.library,
                        "Flight code's shared library, which is loaded only if you name it");
    command->add_flag("--debug", options_.replay.debug,
                      "Run the flight code in this process, for a debugger");
    takes_backend(command, false);

    command = add("loop", "CSV of each axis's open loop over the frequency, in some runs", loop);
    takes_results(command);
    command
        ->add_option_function<std::vector<std::string>>(
            "--run",
            [this](const std::vector<std::string>& texts) {
              for (const std::string& text : texts)
                options_.runs.push_back(whole_of("--run", text, 0, std::int64_t{1} << 40));
            },
            "Which runs, as 3,17")
        ->required()
        ->delimiter(',')
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
        ->type_name("N");
    command->add_option("--controller", options_.controller,
                        "Which controller (default: the first)");

    command = add("report", "Write a self-contained HTML report", report);
    takes_results(command);
    command->add_option("-o,--output", options_.output, "The page (default report.html)");
    command->add_option("--baseline", options_.compare.baseline,
                        "Controller to compare with (default: the first)");
    command->add_option("--figures", options_.figures, "Also save each figure in this folder");
    command
        ->add_option("--format", options_.figure_format, "The saved figures' format (default pdf)")
        ->check(CLI::IsMember({"pdf", "svg", "png"}));

    command
        ->add_option("--library", options_.libraries,
                     "Flight code's shared library, so that its runs can be drawn")
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);

    command = add("merge", "Join the shards of a campaign", merge);
    takes_results(command, 1'000'000);
    takes_output(command, "The joined results file")->required();
  }

  void add_machine_commands() {
    CLI::App* command =
        add("validate", "Check each available back end against the reference", validate);
    takes_config(command);
    takes_strict(command);
    takes_backend(command, false);
    add_whole(command, "--runs", options_.checked_runs, 1, 1000, "Runs to check (default 3)");
    takes_json(command);

    command =
        add("bench", "Speed by batch size, controller, horizon, threads, precision and back end",
            bench);
    takes_config(command, false);
    takes_backend(command, false);
    command
        ->add_option("--seconds", options_.bench.seconds,
                     "How long one timing is to take (default 0.25)")
        ->check(CLI::Range(1e-3, 1e3));
    add_whole(command, "--repeats", options_.bench.repeats, 1, 1000,
              "Timings of each case (default 3)");
    command
        ->add_option("--horizons", options_.bench.horizons,
                     "The MPC's horizons to time (default 5,15,30)")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    takes_output(command, "A page with plots, .html, or the figures, .json");
    command
        ->add_option("--from", options_.results,
                     "Time nothing, and draw these earlier outputs together")
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    takes_format(command);

    command = add("keys", "List the keys of the plant, the metrics or a controller", keys);
    command->add_option("TYPE", options_.controller,
                        "A controller's type, or a section such as sensors");
    command->add_option("--plugin", options_.plugins, "Also those of this Python file's functions")
        ->allow_extra_args(false)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    takes_json(command);

    takes_json(add("devices", "List the processors and GPUs", devices));
  }

  CLI::App app_{"Batched closed-loop spacecraft attitude simulation with adaptive Koopman MPC.",
                "koopmc"};
  Options options_;
  std::vector<std::string> shortcuts_;
  std::vector<std::pair<CLI::App*, Action>> commands_;
};

}  // namespace

std::string Options::output_or(const std::string& ending) const {
  const bool named = config != "-" && std::filesystem::is_regular_file(config);
  if (!output.empty()) return output;
  return (named ? std::filesystem::path(config).stem().string() : "results") + ending;
}

int main(int argc, char** argv) {
  catch_interruptions();
  try {
    const int status = CommandLine().dispatch(argc, argv);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
      fail("cannot write to standard output. Is the disk full?");
    return status;
  } catch (const InputError& error) {
    warn(error.what());
    return kBadInput;
  } catch (const Interrupted&) {
    warn("interrupted.");
    return kInterrupted;
  } catch (const std::bad_alloc&) {
    warn("out of memory. Use fewer threads, or a shorter horizon.");
  } catch (const std::exception& error) {
    warn(error.what());
  }
  return kOtherError;
}

}  // namespace koopmc::cli
