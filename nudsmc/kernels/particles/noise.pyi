# This module has only C functions, declared in noise.pxd.
