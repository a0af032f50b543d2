"""Whether observation excludes a point, allows it, or cannot tell with what the run has."""

from collections.abc import Mapping, Sequence
from typing import Any

from nudsmc.assessment.gaps import Gap
from nudsmc.config.observations import Observations
from nudsmc.config.schema import Numerics

JUDGED = {"N_eff": "N_eff", "Y_P": "Y_P", "D_H": "D/H"}
# The scatter of one replica of 25,000 particles, with variance reduction and without
SCATTER = {"N_eff": (0.005, 0.04), "Y_P": (5e-4, 0.01), "D_H": (5e-8, 1e-6)}


def numerical_reach(name: str, standard_error: float | None, replicas: int, numerics: Numerics) -> float:
    """How far noise could have moved a Monte Carlo result. A few replicas can agree by chance, and one has no error
    at all, so the usual scatter stands in for theirs if it is larger."""
    usual = SCATTER[name][not numerics.variance_reduction] * (25_000 / (numerics.particles * replicas)) ** 0.5
    return 2 * max(standard_error or 0.0, usual * (replicas < 4))


def judge(values: Mapping[str, float], gaps: Sequence[Gap], seen: Observations) -> dict[str, Any]:
    """`gaps` holds everything that could move the values, numerical errors too. A status is given only if it holds
    wherever they move them."""
    limit = seen.excluded_beyond

    def beyond(name: str, among: Sequence[Gap]) -> tuple[float, float]:
        """The least and the greatest distance from observation, in its standard deviations."""
        low, high = (
            (values[name] + sum(gap.shifts.get(name, (0, 0))[side] for gap in among) - getattr(seen, name))
            / seen.error(name)
            for side in (0, 1)
        )
        return max(low, -high, 0.0), max(-low, high)

    least, most = ({name: beyond(name, gaps)[side] for name in JUDGED} for side in (0, 1))
    worst = max(least, key=least.__getitem__)
    if least[worst] > limit:
        return _status("excluded", f"{JUDGED[worst]} lies beyond {limit:g} sigma")
    if max(most.values()) <= limit:
        return _status("allowed", f"N_eff, Y_P and D/H lie within {limit:g} sigma")
    open_names = [name for name in JUDGED if most[name] > limit]
    name, gap = max(
        ((name, gap) for name in open_names for gap in gaps),
        key=lambda pair: beyond(pair[0], [pair[1]])[1] - beyond(pair[0], [pair[1]])[0],
    )
    return _status("undecided", f"{JUDGED[name]} could lie on either side of {limit:g} sigma: {gap.reason}")


def _status(status: str, reason: str) -> dict[str, Any]:
    return {"excluded": status == "excluded", "status": status, "reason": reason}
