"""Results in plain words, for the terminal, plots and reports."""
