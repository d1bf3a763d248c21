#pragma once

#include "src/backends/backend.hpp"

namespace koopmc {

std::unique_ptr<Backend> make_reference_backend(const BackendOptions& options);

}  // namespace koopmc
