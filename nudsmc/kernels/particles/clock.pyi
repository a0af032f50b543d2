# This module has only C functions, declared in clock.pxd.
