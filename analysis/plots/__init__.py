"""Matplotlib plots. Each takes axes, or makes its own, and returns them."""
