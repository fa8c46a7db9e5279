"""The live view: Mesa's SolaraViz on a local port."""
