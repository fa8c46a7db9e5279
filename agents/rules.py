"""The built-in decision rules, by kind."""

from agents.better_response import BetterResponse
from agents.hedge import Hedge
from agents.logit import Logit
from agents.player import Player
from agents.stubborn import Stubborn

RULES: dict[str, type[Player]] = {
    rule.kind: rule for rule in (Player, BetterResponse, Stubborn, Logit, Hedge)
}
