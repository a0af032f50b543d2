# A scalar S that mixes with the Higgs boson: L = -sin(theta) S m_f fbar f / v, with no quartic coupling.
#
# To 1 GeV the hadronic width is that of chiral perturbation theory with the pions' rescattering; from 2 GeV, that of
# the spectator model (Winkler, arXiv:1809.01876); and it is interpolated between. Published widths differ by a factor
# of 2, and near 1 GeV by 10 or more. Heavy quarks make it (Fradette et al., arXiv:1812.07585), to within 40%. From
# the e+ e- threshold to 5 GeV.
relic:
  model: scalar
  mass: 250  # MeV
  mixing_squared: 1.0e-14  # sin^2(theta); or give a lifetime in its place
  # abundance: 1e-3  # n/s at the initial temperature, in place of what the hot stage gives
cosmology:
  highest_temperature: 1 TeV  # where production starts
