"""Other tools on KoopMC's work. Only the benchmark needs them."""
