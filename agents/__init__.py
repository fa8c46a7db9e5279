"""The players: Mesa agents and the rule by which they move."""
