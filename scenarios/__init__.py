"""From a scenario file to a game that is ready to play."""
