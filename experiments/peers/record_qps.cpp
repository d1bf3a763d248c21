// Usage: record-qps CONFIG [key=value]...
// Writes every QP of the first controller's runs to standard output, as doubles: n, m, H, f, the
// lower and upper bounds, G by columns, h, and the solution.
#include <cstdio>

#include "src/design/design.hpp"
#include "src/engine/sampler.hpp"
#include "src/load/load.hpp"
#include "src/model/scenario.hpp"
#include "src/reference/planner.hpp"
#include "src/reference/reference_backend.hpp"

int main(int argc, char** argv) try {
  using namespace koopmc;
  if (argc < 2) throw std::runtime_error("usage: record-qps CONFIG [key=value]...");
  const Config config = load_config(argv[1], {argv + 2, argv + argc});
  const auto write = [](const auto&... parts) {
    (std::fwrite(parts.data(), sizeof(double), parts.size(), stdout), ...);
  };
  reference::qp_observer = [&](const reference::Qp& qp, const reference::QpSolution& found) {
    write(Eigen::Vector2d(qp.linear.size(), qp.limits.size()), qp.hessian, qp.linear, qp.lower,
          qp.upper, qp.rows, qp.limits, found.x);
  };
  const std::unique_ptr<Backend> backend = make_reference_backend({});
  Batch batch;
  for (std::uint64_t run = 0; run < config.total_runs(); ++run)
    batch.add(run, make_scenario(config, Sampler(config).draw(run)));
  backend->make_worker(0)->run(design(config, config.controllers[0], *backend), batch,
                               Extras::none);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
