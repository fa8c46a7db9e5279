"""The Mesa model, and how it is played. `scheduler.py` describes the path of one move."""
