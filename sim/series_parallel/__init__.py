"""Two-terminal series-parallel networks: structure, optimum, thresholds and penalties."""
