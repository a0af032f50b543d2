# This module has only C functions, declared in population.pxd.
