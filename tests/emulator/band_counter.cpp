// The back end's own source, on Thrust's CPP system.
#include "src/backends/cuda/band_counter.cu"  // NOLINT(bugprone-suspicious-include)
