"""The Monte Carlo's reactions, one family to a file."""
