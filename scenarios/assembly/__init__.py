"""From checked keys to a game that is ready to play."""
