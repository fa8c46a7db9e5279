"""Playing one scenario, and measuring it against the optimum."""
