#include "src/cli/commands.hpp"

namespace koopmc::cli {

std::vector<Candidate> candidate_backends(const Options& options) {
  std::vector<Candidate> candidates;
  for (const std::string name : {"cpu", "cuda"}) {
    if (options.backend.name != "auto" && options.backend.name != name) continue;
    for (const Precision precision : {Precision::f64, Precision::f32}) {
      Candidate candidate = {
          name + (precision == Precision::f64 ? " f64" : " f32"), precision, nullptr, {}};
      BackendOptions wanted = options.backend;
      wanted.name = name;
      wanted.precision = precision;
      try {
        candidate.backend = make_backend(wanted);
      } catch (const BackendUnavailable& reason) {
        if (options.backend.name == name) throw;
        candidate.absence = reason.what();
      }
      candidates.push_back(std::move(candidate));
    }
  }
  return candidates;
}

int devices(const Options& options) {
  Json all;
  for (const std::string name : {"cpu", "cuda", "reference"}) {
    BackendOptions wanted = options.backend;
    wanted.name = name;
    std::string line;
    try {
      const std::unique_ptr<Backend> backend = make_backend(wanted);
      all[name] = {{"available", true},
                   {"hardware", backend->hardware()},
                   {"instruction_set", backend->instruction_set()},
                   {"workers", backend->worker_count()}};
      line = fmt::format("{}, {} workers {}", backend->hardware(), backend->worker_count(),
                         backend->instruction_set());
    } catch (const BackendUnavailable& reason) {
      all[name] = {{"available", false}, {"reason", reason.what()}};
      line = fmt::format("absent. {}", reason.what());
    }
    if (!options.json) fmt::print("{:<10} {}\n", name, line);
  }
  if (options.json) fmt::print("{}\n", to_text(all, 1));
  return kDone;
}

}  // namespace koopmc::cli
