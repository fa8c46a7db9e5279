"""Sizes past which input is refused, so that a typing mistake cannot exhaust the machine."""

from typing import NamedTuple

from sim.core.errors import InputError


class Limit(NamedTuple):
    """The largest amount allowed of something, with its name for messages."""

    what: str
    most: int

    def check(self, amount: float, key: str | None = None) -> None:
        """Raise `InputError` if the amount is past the limit."""
        if amount > self.most:
            shown = f"{int(amount):,}" if amount < 1e30 else "over 1e30"
            raise InputError(
                f"past the limit on {self.what}: {shown}, where {self.most:,} is the most. "
                "Use a smaller instance.",
                key,
            )


FILE_BYTES = Limit("file size in bytes, after unzipping", 256 * 2**20)
NESTING = Limit("nesting depth in a file", 64)
NODES = Limit("nodes", 5_000_000)
EDGES = Limit("edges", 10_000_000)
PLAYERS = Limit("players", 2_000_000)
TOTAL_WEIGHT = Limit("the players' total weight", 10_000_000)
COST_ENTRIES = Limit("tabulated costs (non-constant edges × highest load)", 100_000_000)
SHAPLEY_STEPS = Limit("the steps for one Shapley share", 50_000_000)
CURVE_ENTRIES = Limit("the size of the optimum curve (parts × horizon)", 100_000_000)
CURVE_WORK = Limit("the work of the optimum curve, in steps", 200_000_000_000)
NOISE_STEPS = Limit("random-walk steps in prediction noise (points × hops)", 20_000_000)
EVENTS = Limit("events in a run, repeats and periods included", 200_000)
CHAIN_STATES = Limit("states of the Markov chain", 200_000)
CHAIN_STATES_IN_PYTHON = Limit("states of the Markov chain, under a user's own prices", 5_000)
CHAIN_CHOICES = Limit("choices in the Markov chain (states × paths of each player)", 60_000_000)
CHAIN_TURNS = Limit("states of the Markov chain within a round", 70_000_000)
SINK_STATES = Limit("states in one sink of the Markov chain", 2_000)
LISTED_EQUILIBRIA = Limit("rows in a table of equilibria", 100_000)
LISTED_PATHS = Limit("paths in a table of equilibria (rows × players)", 5_000_000)
SWEEP_POINTS = Limit("grid points in a sweep", 100_000)
SWEEP_RUNS = Limit("runs in a sweep", 10_000_000)

LARGEST_COST = 1e200
"""Finite costs stay below this, so that no sum of them overflows."""
