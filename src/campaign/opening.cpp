#include "src/campaign/opening.hpp"

#include <cstdlib>
#include <filesystem>

#include "src/backends/cpu/processor.hpp"
#include "src/engine/backend_choice.hpp"

namespace koopmc {
namespace {

// Ranks on a node share out its cores, and those that see the same GPUs share out those.
void share_the_node(BackendOptions& options, Cluster& cluster) {
  options.local_rank = cluster.local_rank;
  options.local_ranks = cluster.local_size;
  if (options.name == "cpu" || options.name == "reference") return;
  const std::vector<std::string> cards =
      cluster.gather(fmt::format("{} {} {}", cluster.node, visible_cards(), options.devices));
  const auto own = cards.begin() + cluster.rank;
  options.card_rank = static_cast<int>(std::count(cards.begin(), own, *own));
  options.card_ranks = static_cast<int>(std::count(cards.begin(), cards.end(), *own));
}

// As [back end, instruction set]; empty if nothing is resumed.
Json resumed_backend(const std::string& path, const Config& config, const StopToken& stop) {
  const std::optional<Header> header = resumed_header(path, config, stop);
  return header ? Json::array({header->backend, header->bits()}) : Json::array();
}

std::string narrowest_instruction_set(Cluster* cluster) {
  Isa narrowest = choose_isa();
  for (const std::string& name : gathered(cluster, isa_name(narrowest))) {
    for (const Isa isa : {Isa::baseline, Isa::avx2}) {
      if (name == isa_name(isa)) narrowest = std::min(narrowest, isa);
    }
  }
  return isa_name(narrowest);
}

// The user's own setting comes first, and a machine that lacks the set takes its best.
std::unique_ptr<Backend> make_preferring(BackendOptions options, const std::string& set) {
  const char* own = std::getenv(options.name == "cuda" ? "KOOPMC_GPU_LAYOUT" : "KOOPMC_ISA");
  if (options.name == "cuda" && own == nullptr && set != "mixed") options.instruction_set = set;
  if (options.name == "cpu") {
    const bool named = own != nullptr && *own != '\0';
    const std::vector<std::string> usable = usable_instruction_sets();
    const auto position = [&](const std::string& name) { return std::ranges::find(usable, name); };
    if (position(set) != usable.end() && (!named || position(set) > position(own)))
      options.instruction_set = set;
  }
  return make_backend(options);
}

// A card that `auto` has probed may have been taken since.
std::unique_ptr<Backend> cpu_instead(const BackendOptions& options,
                                     const BackendUnavailable& reason) {
  options.notify("running on the CPU. " + reason.in_brief());
  return make_cpu_backend(options);
}

}  // namespace

std::optional<Header> resumed_header(const std::string& path, const Config& config,
                                     const StopToken& stop) {
  if (!std::filesystem::is_regular_file(path)) return std::nullopt;
  const Database database(path, false, stop);
  return has_tables(database) ? std::optional(read_header(database, config.registry))
                              : std::nullopt;
}

std::vector<Candidate> candidate_backends(const BackendOptions& options) {
  std::vector<Candidate> candidates;
  for (const std::string name : {"cpu", "cuda"}) {
    if (options.name != "auto" && options.name != name) continue;
    for (const Precision precision : {Precision::f64, Precision::f32, Precision::mixed}) {
      Candidate candidate = {name + " " + name_of(precision), precision, nullptr, {}};
      BackendOptions wanted = options;
      wanted.name = name;
      wanted.precision = precision;
      try {
        candidate.backend = make_backend(wanted);
      } catch (const BackendUnavailable& reason) {
        if (options.name == name) throw;
        candidate.absence = reason.in_brief();
      }
      candidates.push_back(std::move(candidate));
    }
  }
  return candidates;
}

std::unique_ptr<Backend> open_backend(const Caller& caller, const Config& config,
                                      const Workload& work) {
  BackendOptions wanted = caller.backend;
  if (wanted.name == "auto") {
    const BackendChoice choice =
        choose_backend(forecast(config, work, wanted, nullptr, caller.stop()));
    wanted.name = choice.name;
    try {
      std::unique_ptr<Backend> backend = make_backend(wanted);
      wanted.notify(choice.reason);
      return backend;
    } catch (const BackendUnavailable& reason) {
      return cpu_instead(wanted, reason);
    }
  }
  return make_backend(wanted);
}

std::unique_ptr<Backend> open_campaign_backend(const Caller& caller, const Config& config,
                                               Shard shard, const std::string& path, bool resumes,
                                               Cluster* cluster) {
  const bool first = cluster == nullptr || cluster->rank == 0;
  BackendOptions wanted = caller.backend;
  wanted.name = gathered(cluster, wanted.name)[0];
  if (cluster != nullptr) share_the_node(wanted, *cluster);
  const Json stored = Json::parse(gathered(
      cluster, first && resumes ? to_text(resumed_backend(path, config, caller.stop())) : "[]")[0]);
  const bool inherits = wanted.name == "auto" && !stored.empty();
  BackendChoice choice = {wanted.name, {}};
  if (inherits) {
    choice.name = stored[0];
    choice.reason =
        fmt::format("running on the {} back end, on which {} was begun.", choice.name, path);
  } else if (wanted.name == "auto" && shard.count > 1) {
    choice = {"cpu",
              "running on the CPU, since shards cannot ask each other what their nodes have. For "
              "GPUs, give every shard --backend cuda."};
  } else if (wanted.name == "auto") {
    choice = choose_backend(forecast(config, {{}, config.total_runs(), config.total_runs()}, wanted,
                                     cluster, caller.stop()));
  }
  wanted.name = choice.name;
  std::string set = wanted.name == "cpu" ? narrowest_instruction_set(cluster) : "";
  if (!stored.empty() && stored[0] == wanted.name && stored[1] != "mixed") set = stored[1];
  try {
    std::unique_ptr<Backend> backend = make_preferring(wanted, set);
    if (first && !choice.reason.empty()) wanted.notify(choice.reason);
    return backend;
  } catch (const BackendUnavailable& reason) {
    if (!inherits && caller.backend.name == "auto" && cluster == nullptr)
      return cpu_instead(wanted, reason);
    if (!inherits) throw;
    fail("{} was begun on the {} back end, and must be finished on it. {}", path, wanted.name,
         reason.what());
  }
}

}  // namespace koopmc
