"""The sums of the deterministic solvers."""
