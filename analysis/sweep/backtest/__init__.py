"""A sweep that tests a forecast on a history of demand."""
