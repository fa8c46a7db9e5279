"""A search for the small game on which a protocol does worst."""
