"""Every collision term of the grid solvers, one family to a file. Nothing else knows of them."""

from nudsmc.transport.grid.terms.electrons import ElectronTerm
from nudsmc.transport.grid.terms.neutrinos import NeutrinoTerm

TERMS = (NeutrinoTerm, ElectronTerm)
