"""Implicit steps of varying length, by backward differentiation formulas (Gear 1971) and Newton's method.

Collisions and short lifetimes are stiff. These steps cost the same however stiff they are, need the equations at the
step's end alone, and keep every linear invariant, such as number and energy.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nudsmc.physics.plasma import Array

MOST_ITERATIONS = 25
Solver = Callable[[Array], Array]


class DivergedError(ArithmeticError):
    """The step is too long."""


class Formula(NamedTuple):
    """y = memory @ past + reach * slope(y), and a first guess of y, which is guess @ past."""

    guess: Array
    memory: Array
    reach: float


class Past:
    """The last points of a solution, the latest first."""

    def __init__(self, x: float, y: Array, order: int) -> None:
        self.x, self.y, self.order = [x], y[None], order

    def formula(self, x: float) -> Formula:
        guess = _extrapolation([x - known for known in self.x])
        gaps = [x - known for known in self.x[: self.order]]
        reach = 1 / sum(1 / gap for gap in gaps)
        memory = [reach * weight / gap for weight, gap in zip(_extrapolation(gaps), gaps)]
        return Formula(np.array(guess), np.array(memory + [0.0] * (len(guess) - len(gaps))), reach)

    def at(self, x: float) -> Array:
        """By the polynomial through the points."""
        return np.array(_extrapolation([x - known for known in self.x])) @ self.y

    def accept(self, x: float, y: Array) -> None:
        self.x, self.y = [x, *self.x[: self.order]], np.vstack([y, self.y[: self.order]])

    def restart(self, spent: NDArray[np.intp]) -> None:
        """Forget all but the latest point, as after a kink, at which these unknowns have run out."""
        self.x, self.y = self.x[:1], self.y[:1]
        self.y[0, spent] = 0

    def widen(self, size: int) -> None:
        """For new unknowns, which have been zero so far."""
        if size > self.y.shape[1]:
            self.y = np.hstack([self.y, np.zeros((len(self.y), size - self.y.shape[1]))])

    def next_length(self, length: float, miss: float) -> float:
        """After a step whose guess was off by `miss` times the tolerance. The order rises with the points known."""
        growth = 0.9 * (miss + 1e-30) ** (-1 / len(self.x))
        return length * min(max(growth, 0.2), 2 if len(self.x) <= self.order else 1.5)


def _extrapolation(gaps: list[float]) -> list[float]:
    """Lagrange's weights of points that lie these distances behind."""
    return [math.prod(other / (other - gap) for other in gaps if other != gap) for gap in gaps]


def newton(
    residual: Callable[[Array], Array], linearize: Callable[[Array, bool], Solver], size: Callable[[Array], float],
    y: Array,
) -> Array:  # fmt: skip
    """Iterate until the error that is left has a `size` below 1.

    `linearize` follows `residual` at the same y. It is told whether an earlier matrix has done badly.
    """
    solve, last, ratio = None, math.inf, 0.0
    for iteration in range(MOST_ITERATIONS):
        missing = residual(y)
        if solve is None or not (moved := size(change := solve(missing))) < 0.3 * last:
            solve = linearize(y, iteration > 0)
            moved = size(change := solve(missing))
        if not math.isfinite(moved):
            break
        # One lucky iteration does not prove fast convergence.
        y, ratio, last = y + change, max(moved / last, 0.3 * ratio, 1e-3), moved
        if moved < 1 or (iteration and moved * ratio < 1 - ratio):
            return y
    raise DivergedError
