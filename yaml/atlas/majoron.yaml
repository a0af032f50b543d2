# Where cosmology excludes a majoron
relic: {model: majoron}
limit: {along: relic.coupling, from: 1e-13, to: 1e-8, per_decade: 0.7, tolerance: 0.1, confirm: 1}
scan: {relic.mass: [1, 2, 3.5, 6, 9, 13, 20, 40]}
