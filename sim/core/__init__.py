"""What every layer shares: errors, tolerances, limits, random streams, keys and compiling."""
