# Where cosmology excludes the gauge boson of L_mu - L_tau
relic: {model: mu_minus_tau}
limit: {along: relic.coupling, from: 1e-13, to: 1e-8, per_decade: 0.7, tolerance: 0.1, confirm: 1}
scan: {relic.mass: [1.5, 3, 5, 8, 11, 15, 22, 40]}
