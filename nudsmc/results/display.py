"""A result as a table for people, on a terminal or in a notebook."""

from html import escape
from typing import TYPE_CHECKING

from nudsmc.config.schema import ELEMENTS, OBSERVABLES

if TYPE_CHECKING:
    from nudsmc.results.result import Result

NAMES = {"N_eff": "N_eff", "Y_P": "Y_P", "D_H": "D/H", "He3_H": "He3/H", "Li7_H": "Li7/H"}


def result_rows(result: "Result") -> list[list[str]]:
    """The first is the header."""
    verdict, coarse = result.verdict, result.coarse is not None
    rows = [["", "value", *["grid error"] * coarse, "shift", "with recoil", "from observation"]]
    for name in OBSERVABLES:
        rows.append(
            [
                NAMES[name],
                str(result[name]),
                *[f"{result.discretization_error(name) or 0:.1e}"] * coarse,
                f"{result.shift(name).value:+.3g}" if result.standard else "-",
                str(result.recoil[name]) if name in ELEMENTS else "",
                f"{verdict[name]:+.1f} sigma" if name in verdict else "",
            ]
        )
    return rows


def conclusion(result: "Result") -> list[str]:
    """The verdict and how it was reached, and the reason for any doubt."""
    verdict, joint, config = result.verdict, result.joint, result.config
    doubts = dict.fromkeys(part["reason"] for part in (verdict, verdict["recoil"]) if part["status"] == "undecided")
    replicas = f", {result.replicas} replica{'s' * (result.replicas > 1)}" * (config.method == "dsmc")
    return [
        f"{verdict['status']} at {config.observations.excluded_beyond:g} sigma ({verdict['recoil']['status']} with "
        f"recoil); {config.method}{replicas}, split at {config.cosmology.split_temperature:g} MeV, "
        f"{result.counters['transport_cpu_seconds']:.1f} CPU s of transport",
        f"jointly, with recoil and the baryon density fitted: {joint['status']}, with chi-square "
        f"{joint['delta_chi2']:+.1f} from the standard cosmology's",
        *(f"undecided, since {reason}" for reason in doubts),
        *["its transport is from a release that has been corrected since; see docs/results.md"] * result.outdated,
    ]


def result_html(result: "Result") -> str:
    rows = "".join(
        f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"
        for index, row in enumerate(result_rows(result))
        for tag in ["td" if index else "th"]
    )
    lines = [*conclusion(result), *(f"warning: {message}" for message in result.warnings)]
    return f"<table>{rows}</table>" + "".join(f"<p>{escape(line)}</p>" for line in lines)
