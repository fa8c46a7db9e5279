"""The live view: a Solara page on a local port."""
