"""Many runs over a grid, with their store, statistics, text and plots."""
