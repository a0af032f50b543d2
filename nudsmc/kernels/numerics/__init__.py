"""Splines and linear systems. SciPy has both, but takes longer to import than a grid run takes."""
