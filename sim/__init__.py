"""Games, protocols and the engine that plays them."""
