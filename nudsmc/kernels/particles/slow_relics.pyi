# This module has only C functions, declared in slow_relics.pxd.
