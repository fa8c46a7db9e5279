"""Results in plain words. An interval is rounded outward, so an estimate never looks exact."""

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import Any

Summary = Mapping[str, Any]

_STOPPED = {
    "max-rounds": "did not converge within",
    "cycle": "fell into a cycle after",
    "interrupted": "was interrupted after",
    "running": "is under way after",
}


def printable(text: object) -> str:
    """A user's text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def number(value: Any, digits: int = 6, rounding: str = ROUND_HALF_EVEN) -> str:
    """A number to so many significant digits, though whole digits are never dropped."""
    value = float(value)
    if not math.isfinite(value):
        return "infinite" if value > 0 else "–"
    in_full = 1e-4 <= abs(value) < 1e15 or value == 0
    precision = max(digits, len(str(int(abs(value))))) if in_full else digits
    context = Context(precision, rounding)
    rounded = context.create_decimal(f"{value:.15g}").normalize(context)
    return f"{rounded:,f}" if in_full else f"{rounded:g}"


def interval(ends: Summary | None, digits: int = 6) -> str:
    """One number if the ends meet; otherwise both."""
    if ends is None:
        return "not computed"
    if ends["lower"] == ends["upper"]:
        return number(ends["lower"], digits)
    low, high = (
        number(ends["lower"], digits, ROUND_FLOOR),
        number(ends["upper"], digits, ROUND_CEILING),
    )
    return f"at least {low}" if high == "infinite" else f"between {low} and {high}"


def counted(count: int, noun: str) -> str:
    """Such as "1 round" and "1,200 rounds"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def run_answer(summary: Summary) -> str:
    """How a run ended, in one sentence."""
    rounds, cost = counted(summary["rounds"], "round"), number(summary["social_cost"])
    if summary["status"] == "converged":
        reached = "an equilibrium" if summary["equilibrium"] else "an approximate equilibrium"
        ending = f"converged in {rounds} to {reached} of social cost {cost}"
    else:
        ending = f"{_STOPPED[summary['status']]} {rounds}, at social cost {cost}"
    compared = ""
    if (ratio := summary["ratio"]) and ratio["lower"] != "inf":
        compared = f", {interval(ratio, 5)} times the optimum"
        compared = ", which is the optimum" if ratio["lower"] == ratio["upper"] == 1 else compared
    return f"Under {summary['protocol']}, play {ending}{compared}."


def optimum_words(optimum: Summary | None) -> str:
    """The optimum, and how far it is proven."""
    if optimum is None:
        return "not computed"
    standing = "proven" if optimum["exact"] else "bounds only"
    return f"{interval(optimum)} ({standing}, {optimum['method']})"


def guarantee_words(guarantee: Summary) -> str:
    """The bound, whether it holds, and the errors behind it."""
    verdict = {True: "holds", False: "VIOLATED", None: "undecided"}[guarantee["holds"]]
    bound = guarantee["bound"]
    text = (
        "none" if bound is None else f"ratio at most {number(bound, 4, ROUND_CEILING)}: {verdict}"
    )
    errors = [
        f"{name.replace('_', ' ')} {number(guarantee[name])}"
        for name in ("count_error", "distance", "outliers")
        if guarantee[name] is not None
    ]
    return f"{text} ({', '.join(errors)})" if errors else text


def violation(summary: Summary) -> str | None:
    """An alarm if the guarantee fails in the summary or in any of its phases."""
    if all(part["guarantee"]["holds"] is not False for part in summary.get("phases", [summary])):
        return None
    return "GUARANTEE VIOLATED: an equilibrium costs more than the protocol's proven bound allows."


def run_facts(summary: Summary) -> list[tuple[str, str]]:
    """The main figures of a run, as labelled rows."""
    sizes = (counted(summary[f"{noun}s"], noun) for noun in ("player", "node", "edge"))
    play = (counted(summary[f"{noun}s"], noun) for noun in ("round", "activation", "move"))
    facts = [
        ("Game", f"{', '.join(sizes)}; seed {summary['seed']}"),
        ("Play", f"{summary['status']}: {', '.join(play)}"),
        ("Social cost", number(summary["social_cost"], 9)),
    ]
    if summary["social_cost"] != summary["resource_cost"]:
        facts.append(("Resource cost", number(summary["resource_cost"], 9)))
    return [
        *facts,
        ("Optimum", optimum_words(summary["optimum"])),
        ("Ratio", interval(summary["ratio"])),
        ("Guarantee", guarantee_words(summary["guarantee"])),
    ]


def phase_rows(summary: Summary) -> list[dict[str, str]]:
    """A row for each phase, if there were events."""
    rows = [
        {
            "phase": phase["event"] or "start",
            "players": f"{phase['players']:,}",
            "status": phase["status"],
            "rounds": f"{phase['rounds']:,}",
            "social cost": number(phase["social_cost"]),
            "optimum": interval(phase["optimum"]),
            "guarantee": guarantee_words(phase["guarantee"]),
        }
        for phase in summary["phases"]
    ]
    return rows if len(rows) > 1 else []


def equilibria_answer(summary: Summary) -> str:
    """What a search for equilibria found, in one sentence."""
    protocol, price = summary["protocol"], summary["price_of_anarchy"]
    if summary["worst"] is None:
        found = "exists" if summary["search_complete"] else "was found, though one may exist"
        return f"Under {protocol}, no pure equilibrium {found}."
    cost = number(summary["worst"]["cost"])
    worst = f"the worst equilibrium costs {cost}"
    if not summary["search_complete"]:
        worst = f"the search was cut short; the worst equilibrium costs at least {cost}"
    return f"Under {protocol}, {worst}, and the price of anarchy is {interval(price)}."


def equilibria_facts(summary: Summary) -> list[tuple[str, str]]:
    """The main figures of a search for equilibria, as labelled rows."""
    suffix = "equilibrium" if summary["search_complete"] else "found"
    return [
        ("Optimum", optimum_words(summary["optimum"])),
        *(
            (f"{side.title()} {suffix}", number(summary[side]["cost"], 9))
            for side in ("best", "worst")
            if summary[side]
        ),
        ("Price of anarchy", interval(summary["price_of_anarchy"])),
        ("Price of stability", interval(summary["price_of_stability"])),
        ("Guarantee", guarantee_words(summary["guarantee"])),
        ("Exact", "yes" if summary["exact"] else "no: allow more time to narrow the intervals"),
    ]


def path_rows(summary: Summary, most: int = 12) -> list[dict[str, str]]:
    """The paths of the two extreme equilibria, if they are few and short enough to read."""
    if summary["worst"] is None or summary["players"] > most:
        return []
    pairs = list(zip(summary["best"]["paths"], summary["worst"]["paths"], strict=True))
    if any(len(path) > most for pair in pairs for path in pair):
        return []
    return [
        {
            "player": str(player),
            "path in the best": " ".join(best),
            "path in the worst": " ".join(worst),
        }
        for player, (best, worst) in enumerate(pairs)
    ]
