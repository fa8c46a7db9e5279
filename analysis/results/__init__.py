"""Results as data: summaries, tables and their files."""
