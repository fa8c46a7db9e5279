"""From bytes to documents, tables and networks."""
