"""Consistency and robustness: the worst that a prediction of each error can do to one game.

`solving` ties the parts together: the `predictions`, their `evaluation`, and the `search`.
"""
