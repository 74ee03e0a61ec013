"""A Pyomo model, with the way from its variables to a plan and back."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

import suppliersel
from suppliersel_baselines.exact.clock import Clock

Array = NDArray[np.float64]


@dataclass
class Milp:
    pyomo: Any
    """Has the binaries `Y[j, t]`."""
    flows: list[Any]
    """The variables that make up the orders."""
    cells: NDArray[np.int64]
    """For each flow, the flat index of the order that it adds to."""
    units: Array | float
    """For each flow, the units ordered per unit of it."""
    assign: Callable[[Array], None]
    """Gives every variable its value under a feasible plan."""
    presolve: bool = True
    """False where presolve would remove variables that are there to be branched on."""
    heuristics: bool = True
    """False where a solver's own heuristics take much of its time and do not improve on a warm start."""

    def orders(self, flows: Array, shape: tuple[int, int, int]) -> Array:
        return np.bincount(self.cells, flows * self.units, int(np.prod(shape))).reshape(shape).astype(float)


@dataclass(frozen=True)
class Point:
    """A solution as a solver reports it, which is only nearly feasible."""

    flows: Array
    opened: Array
    """(J x T,) the values of Y"""


@dataclass(frozen=True)
class Outcome:
    finished: bool
    """The search ended by itself, not by a limit."""
    point: Point | None
    bound: float
    """Infinite if there is none; minus infinity if the MILP is infeasible."""


class SolverFailure(RuntimeError):
    """The solver gave up, usually for numerical reasons."""


class Solver(Protocol):
    def __call__(
        self,
        milp: Milp,
        clock: Clock,
        *,
        warm: bool,
        on_point: Callable[[Point], None],
        on_bound: Callable[[float], None],
    ) -> Outcome:
        """Maximise until `clock` runs out. If `warm`, start from the variables' values."""


def plain(model: suppliersel.Model, clock: Clock) -> Milp:
    """The paper's model."""
    m = suppliersel.pyomo_model(model, clock.check)

    def assign(orders: Array) -> None:
        arrived = (orders * model.good_share[:, :, None]).sum(axis=1)
        set_values(m.X.values(), orders)
        set_values(m.Y.values(), (orders > 0).any(axis=0))
        set_values(m.stock.values(), model.initial_stock[:, None] + (arrived - model.demand).cumsum(axis=1))

    return Milp(m, list(m.X.values()), np.arange(len(m.X)), 1.0, assign)


def set_values(variables: Any, values: ArrayLike) -> None:
    for variable, value in zip(variables, np.asarray(values, dtype=float).ravel().tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to standard output, for a missing solver and for every stopped build or search."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
