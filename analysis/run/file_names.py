"""The names of the files in a run folder.

They are apart from `files`, so that the command line can refuse a folder without importing pandas.
"""

from analysis.common.folders import FIGURE_FORMATS

_FIGURES = ("social_cost", "network", "loads", "moves", "potential", "largest_gain")
RUN_FILES = (
    "summary.json",
    "scenario.json",
    "trace.csv",
    "players.csv",
    "edges.csv",
    "nodes.csv",
    "run.gif",
    "run.mp4",
    "report.html",
    *(f"{figure}.{suffix}" for figure in _FIGURES for suffix in FIGURE_FORMATS),
)
