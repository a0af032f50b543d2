"""The Monte Carlo's cells: particles, their occupations and weights, the clock, and noise cancelling."""
