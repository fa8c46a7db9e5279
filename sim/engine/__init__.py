"""The state of play, and best responses against it.

Start with `state.py`, which holds the profile, and `oracles.py`, which answers questions about it.
A best response is chosen in `searching.py` or, for prices written in Python, `plain_search.py`. A
move is made in `moving.py`. Weighted players add `weighted_loads.py` and `weighted_search.py`.
"""
