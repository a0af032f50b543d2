# This module has only C functions, declared in decays.pxd.
