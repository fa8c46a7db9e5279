"""The keys of a scenario, and overriding them."""
