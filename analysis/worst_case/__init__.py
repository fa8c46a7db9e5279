"""A search for the small game on which a protocol does worst.

Start at `solving.find_worst_case`, whose module lists the steps.
"""
