"""Makes nudsmc/models/decays/hadrons.npz: samples of what hadrons, tau leptons and strings end as.

It needs `pip install pythia8mc` (Bierlich et al., arXiv:2203.11601), which nudsmc itself does not.
"""

import math
from pathlib import Path

import numpy as np
import pythia8mc

LIGHT = (1100, 1250, 1400, 1600, 1800, 2000, 2250, 2500, 2800, 3100, 3500, 4000, 4500)
# Each state's partons or its one particle, and its masses in MeV. Charged ones are positive.
STATES = {
    "eta": ([(221,)], [547.86]), "eta'": ([(331,)], [957.78]), "omega": ([(223,)], [450, 600, 700, 780]),
    "phi": ([(333,)], [990, 1010]), "K*": ([(323,)], [891.67]), "a1": ([(20213,)], [800, 1000, 1200, 1400]),
    "a1_0": ([(20113,)], [800, 1000, 1200, 1400]), "D": ([(411,)], [1869.66]), "Ds": ([(431,)], [1968.35]),
    "Ds*": ([(433,)], [2112.2]), "tau": ([(-15,)], [1776.86]),
    "light": ([(1, -1), (2, -2)], (1000, *LIGHT)), "ud": ([(2, -1)], LIGHT), "us": ([(2, -3)], LIGHT[1:]),
    "ss": ([(3, -3)], LIGHT[1:]), "cs": ([(4, -3)], (2450, *LIGHT[8:])), "cc": ([(4, -4)], (3760, 4000, 4500)),
    "gg": ([(21, 21)], LIGHT[5:]),
}  # fmt: skip
STABLE = (13, 111, 130, 211, 310, 321)
EVENTS = 160


def final_state(pythia, codes, mass, random):
    """Rows of PDG code, energy and momentum along a random axis, in MeV. Photons and pi0 share one row."""
    event, gev = pythia.event, mass / 1000
    for _ in range(1000):
        event.reset()
        if len(codes) == 1:
            event.append(codes[0], 1, 0, 0, 0, 0, 0, gev, gev)
        else:
            first, second = (pythia.particleData.m0(code) for code in codes)
            energy = (gev**2 + first**2 - second**2) / (2 * gev)
            momentum, loop = math.sqrt(energy**2 - first**2), 102 * (codes[0] == 21)
            event.append(codes[0], 23, 101, loop, 0, 0, momentum, energy, first)
            event.append(codes[1], 23, loop, 101, 0, 0, -momentum, gev - energy, second)
        if pythia.next():
            event.rot(math.acos(random.uniform(-1, 1)), 0)
            final = [event[index] for index in range(event.size()) if event[index].isFinal()]
            rows = np.array([(each.id(), 1000 * each.e(), 1000 * each.pz()) for each in final])
            neutral = np.isin(rows[:, 0], (22, 111))
            return [*rows[~neutral], (22, *rows[neutral, 1:].sum(axis=0))]
    raise SystemExit(f"Pythia cannot decay {codes} at {mass} MeV")


def main():
    pythia, random = pythia8mc.Pythia("", False), np.random.default_rng(1)
    for line in ("ProcessLevel:all = off", "Print:quiet = on", "Random:setSeed = on", "Random:seed = 1"):
        pythia.readString(line)
    for code in STABLE:
        pythia.readString(f"{code}:mayDecay = off")
    pythia.init()
    names, masses, counts, events = [], [], [], []
    for name, (choices, nodes) in STATES.items():
        for mass in nodes:
            count = EVENTS * (6 if name == "tau" else 1)
            events += [final_state(pythia, choices[i % len(choices)], mass, random) for i in range(count)]
            names.append(name), masses.append(mass), counts.append(count)
    rows = np.concatenate(events)
    np.savez_compressed(
        Path(__file__).resolve().parents[1] / "nudsmc" / "models" / "decays" / "hadrons.npz",
        format_version=1, source=f"Pythia {pythia.settings.parm('Pythia:versionNumber')}", names=names, masses=masses,
        counts=counts, sizes=np.array([len(event) for event in events], np.uint8), codes=rows[:, 0].astype(np.int16),
        momenta=np.round(rows[:, 1:].T).astype(np.int16),
    )  # fmt: skip


if __name__ == "__main__":
    main()
