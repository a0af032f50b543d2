# Where cosmology excludes a dark photon
relic: {model: dark_photon}
limit: {along: relic.epsilon, from: 1e-13, to: 1e-7, per_decade: 0.7, tolerance: 0.1, confirm: 1}
scan: {relic.mass: [1.5, 2.5, 4, 6, 8, 11, 16, 25]}
