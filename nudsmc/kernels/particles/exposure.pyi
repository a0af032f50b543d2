# This module has only C functions, declared in exposure.pxd.
