# This module has only C functions, declared in daughters.pxd.
