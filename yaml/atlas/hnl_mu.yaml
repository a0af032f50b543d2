# Where cosmology excludes a heavy neutral lepton that mixes with nu_mu
relic: {model: hnl, flavours: [0, 1, 0], kind: pair}
limit: {along: relic.mixing_squared, from: 1e-12, to: 1e-2, per_decade: 0.7, tolerance: 0.1, confirm: 1}
scan: {relic.mass: [30, 60, 120, 160, 300, 600, 1200, 2400]}
