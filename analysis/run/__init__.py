"""One run: playing a scenario, and the `Run` that comes of it.

`play.play` turns a scenario into a `Model` (`preparation`, `model`), plays it, and sums it up as
a `RunSummary` (`summarising`, `scoring`, `optima`). `result.finished_run` makes a `Run` of that.
The run's tables, frames and explanation are made on demand, by the functions in `sources`.
`text`, `plots` and `report` present a run, and `files` saves and reads it.
"""
