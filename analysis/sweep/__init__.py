"""Sweeps: many runs over a grid of settings and seeds. Comparisons and backtests are sweeps too.

In the order of a sweep's life:

- `design`, `plan`, `comparison` and `backtest.plan` lay out the grid and check it.
- `running` carries out the plan: `dispatch` hands `tasks` to workers, and `store` keeps the runs.
- `result` has `Sweep`, which reads the store through `stored_runs`.
- `statistics` computes the means and their intervals.
- `verdicts` decides whether one grid point is lower than another. From that, `text.rankings`
  names the winner, if there is one.
- `text`, `plots` and `report` present the results.
"""
