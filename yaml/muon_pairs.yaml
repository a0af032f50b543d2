# A scalar that decays to two muons. They stop in the plasma, and the first of them annihilate before they can decay.
relic:
  mass: 300 MeV
  lifetime: 0.3 s
  abundance: 1e-4
  decays: {mu_mu: 1}
