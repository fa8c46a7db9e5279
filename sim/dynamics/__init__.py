"""The Mesa model, and how it is played."""
