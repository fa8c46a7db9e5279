"""A profile's explanation in plain words."""

from decimal import ROUND_CEILING
from typing import Any

from analysis.common.numbers import counted, number
from analysis.common.text import TextSummary, TextTable
from analysis.run.explanation.data import ExplanationData
from analysis.run.path_text import route_text
from analysis.run.text import revenue_facts
from sim.core.errors import listing

MOST_PLAYERS = 12


def profile_answer(judged: ExplanationData) -> str:
    """Whether it is an equilibrium and, if not, who would move."""
    players = judged.players
    subject = f"Under {judged.protocol}, {judged.moment}"
    if judged.equilibrium:
        return f"{subject} is an equilibrium: no player can gain by moving alone."
    sentences = []
    movers = players[players["gain"] > 0]
    if len(movers):
        keenest = movers.loc[movers["gain"].idxmax()]
        sentences += [
            f"{len(movers):,} of {counted(len(players), 'player')} can gain by moving alone.",
            f"Player {keenest['player']} gains most: it pays {number(keenest['cost'])}, and "
            f"would pay {number(keenest['best_cost'])} on {_path_text(judged, keenest, 'best_')}.",
        ]
    if entering := int(players["path"].isna().sum()):
        sentences.append(f"{counted(entering, 'player')} must yet enter.")
    return " ".join([f"{subject} is no equilibrium.", *sentences, _min_gain_text(judged)])


def _min_gain_text(judged: ExplanationData) -> str:
    if judged.min_gain >= 1:
        return "No min_gain would make it one."
    least = (
        f"Nobody would move if min_gain were at least {number(judged.min_gain, 4, ROUND_CEILING)}"
    )
    if judged.tolerated_gain >= judged.min_gain:
        return f"{least}, and it is {number(judged.tolerated_gain)}."
    return f"{least}."


def profile_facts(judged: ExplanationData) -> list[tuple[str, str]]:
    """The totals, and who is missing from them."""
    facts = [("Social cost", number(judged.social_cost, 9))]
    if judged.social_cost != judged.resource_cost:
        facts.append(("Resource cost", number(judged.resource_cost, 9)))
    facts += revenue_facts(judged.revenue)
    if judged.cut_off:
        facts.append(("Cut off", f"{listing(judged.cut_off)}: no path, and no part in this"))
    return facts


def player_rows(judged: ExplanationData) -> list[dict[str, str]]:
    """Those who gain most or, in an equilibrium, those who pay most."""
    ranked = judged.players.sort_values(
        ["gain", "cost"], ascending=False, kind="stable", na_position="first"
    )
    rows = []
    for player in ranked[:MOST_PLAYERS].to_dict("records"):
        row = {
            "player": str(player["player"]),
            "pays": number(player["cost"]),
            "path": _path_text(judged, player),
        }
        if not judged.equilibrium:
            row["gain"] = number(player["gain"])
            row["best path"] = "" if player["gain"] == 0 else _path_text(judged, player, "best_")
        rows.append(row)
    return rows


def players_note(judged: ExplanationData) -> str:
    """Says if the table leaves some out."""
    if len(judged.players) <= MOST_PLAYERS:
        return ""
    which = "pay" if judged.equilibrium else "gain"
    return f"The {MOST_PLAYERS} of {len(judged.players):,} players who {which} most."


def player_answer(judged: ExplanationData, number_: int) -> str:
    """What one player pays, whether it would move, and where its priority comes from."""
    player = judged.players.set_index("player").loc[number_]
    source, terminal = (
        judged.labels.get(player[end], player[end]) for end in ("source", "terminal")
    )
    who = f"In {judged.moment.rstrip(',')}, player {number_} goes from {source} to {terminal}"
    best = f"{number(player['best_cost'])} on {_path_text(judged, player, 'best_')}"
    if player["path"] is None:
        sentences = [f"{who}, and has yet to enter.", f"It would pay {best}."]
    else:
        sentences = [f"{who}, and pays {number(player['cost'])} under {judged.protocol}."]
        if player["gain"] > 0:
            sentences.append(f"It would pay {best}, a gain of {number(player['gain'])}.")
        else:
            sentences.append("No other path would cost it less.")
    return " ".join(filter(None, [*sentences, judged.priority(number_)]))


def bill_rows(judged: ExplanationData, player: int) -> list[dict[str, str]]:
    """A row for each edge. Columns that say nothing under this protocol are left out."""
    bill = judged.bill(player)
    has_thresholds = bill["threshold"].notna().any()
    rows = []
    for line in bill.to_dict("records"):
        row = {"edge": line["edge"]}
        row |= {end: judged.labels.get(line[end], line[end]) for end in ("from", "to")}
        row["load"] = f"{line['load']:,}"
        if judged.priority(player):
            row["place"] = f"{line['place']:,}"
        if has_thresholds:
            row["threshold"] = "–" if line["threshold"] is None else f"{line['threshold']:,}"
        row["share"] = number(line["share"])
        if bill["revenue"].any():
            row["of which revenue"] = number(line["revenue"])
        elif has_thresholds or bill["penalty"].any():
            row["of which penalty"] = number(line["penalty"])
        rows.append(row)
    return rows


def _path_text(judged: ExplanationData, player: Any, prefix: str = "") -> str:
    path, edges = player[f"{prefix}path"], player[f"{prefix}edges"]
    if path is None:
        return "none yet"
    if len(path) == len(edges):
        return route_text(edges, ", ")
    return route_text([judged.labels.get(node, node) for node in path])


def profile_text_summary(judged: ExplanationData) -> TextSummary:
    """The account of a profile."""
    rows = player_rows(judged)
    players = TextTable("Players", rows, players_note(judged))
    answer = profile_answer(judged)
    return TextSummary(judged.name, answer, None, profile_facts(judged), [players])


def player_text_summary(judged: ExplanationData, player: int) -> TextSummary:
    """The account of one player in a profile."""
    bill = TextTable("Bill", bill_rows(judged, player), judged.thresholds or "")
    return TextSummary(judged.name, player_answer(judged, player), None, (), [bill])
