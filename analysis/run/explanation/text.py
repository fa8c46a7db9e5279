"""A profile's explanation in plain words."""

from decimal import ROUND_CEILING
from typing import TYPE_CHECKING, Any

from analysis.common.numbers import counted, number
from analysis.common.text import TextSummary, TextTable
from analysis.run.text import path_text, revenue_facts
from sim.core.errors import listing

if TYPE_CHECKING:
    from analysis.run.explanation.result import Explanation

_MOST_PLAYERS = 12


def _profile_answer(explanation: "Explanation") -> str:
    """Whether the profile is an equilibrium and, if not, who would move."""
    players = explanation._players
    subject = f"Under {explanation._protocol}, {explanation._moment}"
    if explanation._nobody_gains_alone:
        return f"{subject} is {_equilibrium_text(explanation)}."
    sentences = []
    movers = players[players["gain"] > 0]
    if len(movers):
        mover = movers.loc[movers["gain"].idxmax()]
        best_path = _player_path(explanation, mover, "best_")
        sentences += [
            f"{len(movers):,} of {counted(len(players), 'player')} can gain by moving alone.",
            f"Player {mover['player']} gains most: it pays {number(mover['cost'])}, and "
            f"would pay {number(mover['best_cost'])} on {best_path}.",
        ]
    if entering := int(players["path"].isna().sum()):
        sentences.append(f"{counted(entering, 'player')} must yet enter.")
    return " ".join([f"{subject} is no equilibrium.", *sentences, _min_gain_text(explanation)])


def _equilibrium_text(explanation: "Explanation") -> str:
    """What kind of equilibrium a profile is, in which no player can gain alone."""
    notion = explanation._notion
    members = explanation._deviation["player"]
    if notion.coalition == 1:
        return "an equilibrium: no player can gain by moving alone"
    if len(members):
        return (
            f"an equilibrium, but no {notion.named('one')}: the {len(members):,} players "
            f"{listing(members.tolist())} would each gain by moving together"
        )
    group = "group" if notion.coalition == "all" else f"group of up to {notion.coalition:,}"
    adjective = notion.named("").strip()
    return f"an equilibrium, and {adjective}: no {group} can move so that each member gains"


def _deviation_rows(explanation: "Explanation") -> list[dict[str, str]]:
    """A row for each member of the group that would move, if it has several."""
    if not explanation._nobody_gains_alone:
        return []
    return [
        {
            "player": str(member["player"]),
            "pays": number(member["cost"]),
            "would pay": number(member["new_cost"]),
            "gain": number(member["gain"]),
            "new path": _player_path(explanation, member, "new_"),
        }
        for member in explanation._deviation.to_dict("records")
    ]


def _min_gain_text(explanation: "Explanation") -> str:
    if explanation.min_gain >= 1:
        return "No min_gain would make it one."
    needed = number(explanation.min_gain, 4, ROUND_CEILING)
    least = f"Nobody would move if min_gain were at least {needed}"
    if explanation._tolerated_gain >= explanation.min_gain:
        return f"{least}, and it is {number(explanation._tolerated_gain)}."
    return f"{least}."


def _profile_facts(explanation: "Explanation") -> list[tuple[str, str]]:
    """The totals, and who is missing from them."""
    facts = [("Social cost", number(explanation.social_cost, 9))]
    if explanation.social_cost != explanation._totals.resource_cost:
        facts.append(("Resource cost", number(explanation._totals.resource_cost, 9)))
    facts += revenue_facts(explanation.revenue)
    if explanation._cut_off:
        facts.append(("Cut off", f"{listing(explanation._cut_off)}: no path, and no part in this"))
    return facts


def _player_rows(explanation: "Explanation") -> list[dict[str, str]]:
    """Rows for the players who gain most or, in an equilibrium, for those who pay most."""
    ranked = explanation._players.sort_values(
        ["gain", "cost"], ascending=False, kind="stable", na_position="first"
    )
    rows = []
    for player in ranked[:_MOST_PLAYERS].to_dict("records"):
        row = {"player": str(player["player"])}
        if "weight" in player:
            row["weight"] = f"{player['weight']:,}"
        row |= {"pays": number(player["cost"]), "path": _player_path(explanation, player)}
        if not explanation._nobody_gains_alone:
            row["gain"] = number(player["gain"])
            row["best path"] = (
                "" if player["gain"] == 0 else _player_path(explanation, player, "best_")
            )
        rows.append(row)
    return rows


def _players_note(explanation: "Explanation") -> str:
    """A note on which players the table shows, if it leaves some out."""
    if len(explanation._players) <= _MOST_PLAYERS:
        return ""
    which = "pay" if explanation._nobody_gains_alone else "gain"
    return f"The {_MOST_PLAYERS} of {len(explanation._players):,} players who {which} most."


def _player_answer(explanation: "Explanation", number_: int) -> str:
    """What one player pays, whether it would move, and where its priority comes from."""
    player = explanation._players.set_index("player").loc[number_]
    source, terminal = (
        explanation._labels.get(player[end], player[end]) for end in ("source", "terminal")
    )
    who = f"In {explanation._moment.rstrip(',')}, player {number_} goes from {source} to {terminal}"
    if "weight" in player:
        who += f" with the weight {player['weight']:,}"
    best = f"{number(player['best_cost'])} on {_player_path(explanation, player, 'best_')}"
    if player["path"] is None:
        sentences = [f"{who}, and has yet to enter.", f"It would pay {best}."]
    else:
        sentences = [f"{who}, and pays {number(player['cost'])} under {explanation._protocol}."]
        if player["gain"] > 0:
            sentences.append(f"It would pay {best}, a gain of {number(player['gain'])}.")
        else:
            sentences.append("No other path would cost it less.")
    return " ".join(filter(None, [*sentences, explanation._bills.priority_text(number_)]))


def _bill_rows(explanation: "Explanation", player: int) -> list[dict[str, str]]:
    """A row for each edge. Columns that say nothing under this protocol are left out."""
    bill = explanation._bills.of(player)
    has_thresholds = bill["threshold"].notna().any()
    rows = []
    for line in bill.to_dict("records"):
        row = {"edge": line["edge"]}
        row |= {end: explanation._labels.get(line[end], line[end]) for end in ("from", "to")}
        row["load"] = f"{line['load']:,}"
        if explanation._bills.priority_text(player):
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


def _player_path(explanation: "Explanation", player: Any, prefix: str = "") -> str:
    path, edges = player[f"{prefix}path"], player[f"{prefix}edges"]
    if path is None:
        return "none yet"
    if len(path) == len(edges):
        return path_text(edges, ", ")
    return path_text([explanation._labels.get(node, node) for node in path])


def profile_text_summary(explanation: "Explanation") -> TextSummary:
    """The text summary of a whole profile."""
    rows = _player_rows(explanation)
    players = TextTable("Players", rows, _players_note(explanation))
    answer = _profile_answer(explanation)
    tables = [players]
    if moves := _deviation_rows(explanation):
        tables.append(TextTable("The group's move", moves))
    return TextSummary(explanation._name, answer, None, _profile_facts(explanation), tables)


def player_text_summary(explanation: "Explanation", player: int) -> TextSummary:
    """The text summary of one player in a profile."""
    bill = TextTable("Bill", _bill_rows(explanation, player), explanation._thresholds_text or "")
    return TextSummary(explanation._name, _player_answer(explanation, player), None, (), [bill])
