"""The state of play, and best responses against it."""
