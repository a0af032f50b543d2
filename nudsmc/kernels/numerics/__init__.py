"""Splines, linear systems and exact sums. SciPy has the first two, but takes longer to import than a run takes."""
