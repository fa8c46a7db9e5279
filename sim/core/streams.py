"""Independent random streams, so that changing one part of a scenario leaves the others alone."""

import numpy as np

# A stream's position is part of its seed: add new names at the end only.
_STREAMS = (
    "network",
    "terminals",
    "prediction",
    "order",
    "start",
    "schedule",
    "replicates",
    "choices",
    "population",
    "events",
)


def stream(seed: int, name: str, index: int = 0) -> np.random.Generator:
    """The generator for one purpose. `index` tells repeated uses of that purpose apart."""
    sequence = np.random.SeedSequence(seed, spawn_key=(_STREAMS.index(name), index))
    return np.random.Generator(np.random.PCG64(sequence))


def replicate_seed(seed: int, replicate: int) -> int:
    """The seed of a replicate: the scenario's own for replicate 0, a derived one for the rest."""
    # 48 bits survive a trip through a spreadsheet or a float.
    return int(stream(seed, "replicates", replicate).integers(2**48)) if replicate else seed
