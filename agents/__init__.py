"""The players: Mesa agents and the rules by which they move."""
