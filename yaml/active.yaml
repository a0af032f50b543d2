# The paper's third benchmark: a relic so light that the neutrinos make it again.
relic:
  mass: 10
  lifetime: 100 ms
  abundance: 0.01
  decays: {nu_nu: 1}
physics: {oscillations: false, inverse_decays: true, pions: false}
numerics: {line_width: 0.2}  # about the paper's; the default is the cold limit
