"""How many replicas a precision target takes."""

import math

from nudsmc.physics.plasma import Array

PILOT = 12  # the fewest replicas to plan with


def replicas_needed(samples: Array, targets: Array, planned: bool, budget: int) -> int:
    """The total to run, given samples[replica, observable]; the present count once the targets are met.

    Stopping as soon as the error dips under its target would pick out errors that are low by chance. So, as in
    Stein's two-stage rule, a pilot fixes the total from an upper bound on the variance, and is always at least
    tripled. The final error then seldom has a say: only if it still misses is there another batch.
    """
    count = len(samples)
    need = float((samples.var(axis=0, ddof=1) / targets**2).max())
    if planned and need <= count:
        return count
    spread = 2 / (9 * (count - 1))
    cautious = need / (1 - spread - 0.8416 * math.sqrt(spread)) ** 3  # chi^2's lowest fifth, by Wilson and Hilferty
    return min(math.ceil(max(cautious, count * (1.25 if planned else 3))), max(budget, count))
