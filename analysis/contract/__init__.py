"""The suite that `check_protocol` runs."""
