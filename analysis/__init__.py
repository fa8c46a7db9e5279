"""Optima, equilibria, guarantees, results, sweeps, plots and reports."""
