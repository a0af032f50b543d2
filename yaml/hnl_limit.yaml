# How long may a heavy neutral lepton live? A rough answer: nudsmc limit yaml/hnl_limit.yaml -o hnl
relic: {model: hnl, flavours: [0, 1, 0], kind: pair}
limit: {along: relic.lifetime, from: 0.005, to: 0.3, tolerance: 0.1, confirm: 0}
scan: {relic.mass: [40, 80, 130, 200, 300, 600, 1500]}
