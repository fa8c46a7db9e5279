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
    "history",
    "weights",
)


def stream(seed: int, name: str, *indices: int) -> np.random.Generator:
    """The generator for one purpose. `indices` tell repeated uses of that purpose apart."""
    sequence = np.random.SeedSequence(seed, spawn_key=(_STREAMS.index(name), *(indices or (0,))))
    return np.random.Generator(np.random.PCG64(sequence))


def replicate_seed(seed: int, replicate: int) -> int:
    """The seed of a replicate: the scenario's own for replicate 0, a derived one for the rest."""
    # 48 bits survive a trip through a spreadsheet or a float.
    return int(stream(seed, "replicates", replicate).integers(2**48)) if replicate else seed
