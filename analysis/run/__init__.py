"""One scenario played: the model, the run, and its tables, text and plots."""
