// Stands in for the back end in a build without the CUDA toolkit.
#include <unistd.h>

#include "src/backends/backend.hpp"

namespace koopmc {

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& /*options*/) {
  throw BackendUnavailable("This build has no CUDA support. " KOOPMC_CUDA_ABSENCE
                           ", or use --backend cpu.",
                           access("/dev/nvidiactl", F_OK) != 0);
}

std::string visible_cards() { return {}; }
std::string runtime_compiler() { return {}; }

}  // namespace koopmc
