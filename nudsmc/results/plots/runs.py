"""Figures of single runs."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nudsmc.bbn.network import Nucleosynthesis
from nudsmc.errors import InputError
from nudsmc.physics.constants import FLAVOURS, NEUTRINO_ENERGY
from nudsmc.physics.plasma import fermi_dirac
from nudsmc.results.plots.figures import COLOURS, literal, panels
from nudsmc.results.result import Result

METHOD_COLOURS = dict(zip(("dsmc", "thermal", "boltzmann", "qke"), COLOURS))
FLAVOUR_LABELS = (r"$\nu_e$", r"$\nu_\mu$", r"$\nu_\tau$")
DAUGHTER_LABELS = {"mu": r"$\mu^\pm$", "pi": r"$\pi^\pm$", "K": r"$K^\pm$", "K_L": "$K_L$"}
FATE_LINES = {"decay": "-", "annihilation": "--", "capture": ":"}
NUCLIDE_LABELS = ("n", "p", "D", "T", "$^3$He", "$^4$He", "$^7$Li", "$^7$Be")


def spectra(
    result: Result, ax: Any = None, *, temperature: float | None = None, flavours: Sequence[str] = FLAVOURS,
    thermal: bool = True, **style: Any,
) -> Any:  # fmt: skip
    """The energy per logarithm of momentum with its errors, against a thermal spectrum of the same energy."""
    ax = ax or panels()[0]
    spectrum = result.spectrum(temperature)
    x, peak = spectrum.centres, float(np.max(spectrum.centres**4 * spectrum.occupation))
    for index in map(FLAVOURS.index, flavours):
        y = np.where(spectrum.occupation[index] > 0, x**4 * spectrum.occupation[index], np.nan)
        (line,) = ax.plot(x, y, **{"color": COLOURS[index], "label": FLAVOUR_LABELS[index], "lw": 1.2, **style})
        if spectrum.error is not None:
            error = x**4 * spectrum.error[index]
            ax.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.25, lw=0)
    if thermal:
        energy = spectrum.occupation.sum(axis=0) @ np.diff(spectrum.edges**4) / (4 * math.pi**2)
        fine = np.geomspace(0.1, x[-1], 300)
        ax.plot(fine, fine**4 * fermi_dirac(fine / (energy / NEUTRINO_ENERGY) ** 0.25), "k:", lw=1, label="thermal")
    shown = x[(x**4 * spectrum.occupation).max(axis=0) > 1e-5 * peak]
    ax.set(xscale="log", yscale="log", xlim=(0.2, 1.2 * shown[-1]), ylim=(1e-5 * peak, 3 * peak))
    ax.set(xlabel=r"$p/T_\gamma$", ylabel=r"$(p/T_\gamma)^4 f$")
    ax.set_title(rf"$T_\gamma$ = {temperature:g} MeV" if temperature else "final spectrum", fontsize="medium")
    ax.legend(frameon=False, fontsize="small")
    return ax


def thermal_history(result: Result, ax: Any = None) -> Any:
    """Each component's share of the energy density."""
    ax = ax or panels()[0]
    history = result.history
    parts = {
        r"$\gamma, e^\pm$": history.plasma_density,
        r"$\nu$": history.neutrino_density,
        "relic": history.relic_density,
        "dark": history.dark_density,
    }
    total = np.sum(list(parts.values()), axis=0)
    for (label, density), colour in zip(parts.items(), COLOURS):
        if density.any():
            ax.plot(history.time, density / total, color=colour, label=label)
    ax.set(xscale="log", ylim=(0, 1.02), xlabel="$t$ [s]", ylabel=r"$\rho/\rho_\mathrm{total}$")
    ax.set_xlim(history.time[0], max(2e3, history.time[history.relic_density / total > 1e-4].max(initial=0)))
    ax.legend(frameon=False, fontsize="small")
    return ax


def temperatures(result: Result, ax: Any = None) -> Any:
    """The neutrinos' effective temperature, from their energy, over the photons'."""
    ax = ax or panels()[0]
    for solution, label, line in ((result.solutions[0], "this run", "-"), (result.standard, "standard", "k:")):
        if solution:
            h = solution.history
            ax.plot(h.time, (h.neutrino_density / NEUTRINO_ENERGY) ** 0.25 / h.temperature, line, label=label)
    ax.set(xscale="log", xlim=(result.history.time[0], 1e4), xlabel="$t$ [s]", ylabel=r"$T_\nu/T_\gamma$")
    ax.legend(frameon=False, fontsize="small")
    return ax


def abundances(result: Result, ax: Any = None, *, recipe: str = "born") -> Any:
    """Of the first replica, in time."""
    ax = ax or panels()[0]
    found = Nucleosynthesis(result.history, result.config.network_settings()).solve(recipe)
    nuclei = found.nuclei.copy()
    nuclei[found.temperature > 0.8, 2:] = np.nan  # above the end of the nuclear rate tables
    for column, label, colour in zip(nuclei.T, NUCLIDE_LABELS, COLOURS):
        ax.plot(found.time, column, color=colour, label=label, lw=1.2)
    ax.set(xscale="log", yscale="log", xlim=(0.1, 1e5), ylim=(1e-12, 3), xlabel="$t$ [s]", ylabel="nuclei per baryon")
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="center left")
    return ax


def daughters(result: Result, ax: Any = None) -> Any:
    """The chances of each muon and meson, over the shares of the relic's energy, while the relic decays."""
    fates, history = result.daughters, result.history
    if fates is None:
        raise InputError("this run has no muons or mesons to draw")
    ax = ax or panels()[0]
    shares = [fates.energy[name] for name in ("direct_neutrinos", "daughter_neutrinos")]
    labels = (r"energy to direct $\nu$", r"energy to daughters' $\nu$")
    for base, share, label, grey in zip((0 * shares[0], shares[0]), shares, labels, ("0.9", "0.75")):
        if share.any():
            ax.fill_between(fates.time, base, base + share, color=grey, lw=0, label=label)
    for (species, chances), colour in zip(fates.chances.items(), COLOURS):
        for fate, line in FATE_LINES.items():
            label = DAUGHTER_LABELS[species] if fate == "decay" else ""
            ax.plot(fates.time, np.where(chances[fate].max() > 1e-3, chances[fate], np.nan), line, color=colour,
                    lw=1.2, label=label)  # fmt: skip
    for fate, line in FATE_LINES.items():
        ax.plot([], [], line, color="k", lw=1, label=fate)
    left = history.relic_number * history.scale_factor**3
    ax.set(xscale="log", xlim=(fates.time[0], fates.time[left >= 1e-9 * left.max()][-1]), ylim=(0, 1.45))
    ax.set(xlabel="$t$ [s]", ylabel="chance, or share of the energy", yticks=np.linspace(0, 1, 6))
    ax.legend(frameon=False, fontsize="x-small", ncols=3, loc="upper center", columnspacing=1)
    return ax


def overview(result: Result) -> Figure:
    stored = result.config.output.spectrum_temperatures
    drawn: list[Any] = [spectra, thermal_history, temperatures, abundances]
    drawn += [daughters] if result.daughters else []
    drawn += [partial(spectra, temperature=temperature) for temperature in stored]
    axes = panels(2, math.ceil(len(drawn) / 2))
    for draw, ax in zip(drawn, axes):
        draw(result, ax)
    for ax in axes[len(drawn) :]:
        ax.remove()
    return axes[0].figure


def compared_spectra(results: Mapping[str, Result], ax: Any = None, *, temperature: float | None = None) -> Any:
    """The electron neutrinos of several methods."""
    ax = ax or panels()[0]
    for method, result in sorted(results.items(), key=lambda item: item[0] != "thermal"):  # the widest sets the limits
        line = {"dsmc": "-", "thermal": "-.", "boltzmann": "--"}.get(method, ":")
        spectra(result, ax, temperature=temperature, flavours=["e"], thermal=False, label=literal(method), ls=line,
                color=METHOD_COLOURS.get(method))  # fmt: skip
    ax.set_ylabel(r"$(p/T_\gamma)^4 f_{\nu_e}$")
    return ax


def comparison_figure(results: Mapping[str, Result]) -> Figure:
    stored = [*next(iter(results.values())).config.output.spectrum_temperatures, None]
    axes = panels(len(stored))
    for temperature, ax in zip(stored, axes):
        compared_spectra(results, ax, temperature=temperature)
    return axes[0].figure
