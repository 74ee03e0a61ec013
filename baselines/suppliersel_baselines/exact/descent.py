"""Improving the multipliers of a Lagrangian relaxation, by L-BFGS-B on a smoothed form of its bound."""

from collections.abc import Callable
from typing import Any

from scipy.optimize import Bounds, minimize

from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock


def descend(
    value_and_slope: Callable[[Array], tuple[float, Array]], start: Array, upper: Any, clock: Clock, **options: float
) -> Array:
    """Minimise from `start`, with multipliers between 0 and `upper`. `options` are SciPy's. Raises `OutOfTime`."""

    def timed(point: Array) -> tuple[float, Array]:
        clock.check()
        return value_and_slope(point)

    found = minimize(timed, start, jac=True, method="L-BFGS-B", bounds=Bounds(0, upper), options=options)
    clock.check()
    return found.x
