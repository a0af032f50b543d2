# Where cosmology excludes an axion-like particle that couples to photons
relic: {model: alp}
limit: {along: relic.coupling, from: 1e-11 /GeV, to: 1e-5 /GeV, per_decade: 0.7, tolerance: 0.1, confirm: 1}
scan: {relic.mass: [2, 4, 8, 16, 40, 100, 300, 1000]}
