"""One profile judged: what each player pays, and what it could gain."""
