# The paper's hard-injection benchmark: 100 MeV neutrinos barely move N_eff, but raise helium a great deal.
relic:
  mass: 200 MeV
  lifetime: 1 s
  abundance: 1.25e-4
  decays: {nu_nu: 1}
physics: {oscillations: false, inverse_decays: false, pions: false, inelastic: false}
output:
  spectra_at: [1, 0.5]
