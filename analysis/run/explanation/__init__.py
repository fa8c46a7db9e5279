"""Explaining one profile: what each player pays, and what it could gain by deviating."""
