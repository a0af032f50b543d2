# This module has only C functions, declared in inverse.pxd.
