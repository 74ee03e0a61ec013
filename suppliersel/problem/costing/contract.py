"""The `Costing` protocol, and the types that it takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from suppliersel.problem.costing.sparse import SparsePlans
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array

Repair = Callable[[Array], None]
"""Mends plans (n, I, J, T) in place."""


class BadPoints(ValueError):
    """An algorithm sent NaN or an array of the wrong shape."""


class Measured(NamedTuple):
    """A batch of n points, costed."""

    points: Array
    """(n, D) as they were costed"""
    cost: Array
    """(n,) minus profit"""
    violation: Array
    """(n,) the sum of shortage, overflow of the store, and the excess over each limit of a term; 0 if feasible"""
    plans: SparsePlans | None = None
    """None where the points are the plans."""
    others: Array | None = None
    """(n, K - 1) the objectives beside profit, minimised; None if the model has none"""

    @property
    def vectors(self) -> Array:
        """(n, K) all objectives, minimised"""
        return self.cost[:, None] if self.others is None else np.column_stack([self.cost, self.others])


@dataclass(frozen=True, eq=False)
class Outcomes:
    """How one plan fares across the scenarios."""

    profits: Array
    """(S,) its profit in each"""
    probability: Array
    """(S,)"""
    mean: float
    """The mean of the `profits`."""
    deviation: float
    """Their standard deviation."""
    tail: float
    """The mean of their worst share, 1 - `risk_level`: the conditional value at risk."""
    fill_rate: float
    """The share of demand that is met in its own period, as a ratio of means."""
    broken: float
    """The probability of the scenarios in which the plan breaks a limit on stock."""
    out_of_sample: dict[str, float] | None = None
    """With drawn scenarios, as in `Run.out_of_sample`."""
    for_mean_demand: "Outcomes | None" = None
    """Those of the best plan for the mean scenario, if it was looked for and found."""
    gain: float | None = None
    """By how much this plan's profit exceeds that one's: the value of the stochastic solution. None if that one is
    infeasible."""
    foresight: tuple[float, float] | None = None
    """The least and the most that profit would rise if each scenario were known before ordering, if that was asked."""
    foreseen: int = 0
    """How many scenarios `foresight` rests on. With fewer than all, it is an estimate."""

    def quantile(self, share: float) -> float:
        """The least of the `profits` that this share of the outcomes does not exceed."""
        return float(np.quantile(self.profits, share, weights=self.probability, method="inverted_cdf"))


class ByScenario(NamedTuple):
    """What scenarios add to the evaluation of a plan."""

    outcomes: Outcomes
    lowest: Array
    """(I, T) the stock in the scenario where it is least"""
    costs: dict[str, float]
    """The lines that depend on the stock, as means, and `risk`."""
    measures: dict[str, float]
    """`risk` and `shortage`."""
    held: Array
    """(I, T) the mean of the stock above 0"""


class Details(NamedTuple):
    """Arrays that a costing fills in beside profit and violation. With n = 1, each plan overwrites the one before."""

    stock: Array
    """(n, I, T)"""
    space_used: Array
    """(n, T)"""
    rows: Array
    """(n, rows) of the terms: the value of each step, the excess over each limit, each cost and each measure"""
    discount: Array
    """(n,)"""
    by_scenario: list["ByScenario"]
    """With scenarios, one for each plan. `stock` is then their mean, `space_used` the most, and a limit the worst."""

    @classmethod
    def empty(cls, model: Model, count: int) -> "Details":
        shapes = model.demand.shape, model.shape[2:], model.terms.constant.shape, ()
        return cls._make([*(np.zeros((count, *shape)) for shape in shapes), []])


class Costing(Protocol):
    """Costs plans of one model, within an upper bound on each order.

    Limits on single orders are met by rounding, and do not count in the violation.
    """

    def of_plans(self, plans: Array, details: Details) -> tuple[Array, Array]:
        """The profit (n,) and violation (n,) of plans (n, I, J, T), exactly as they are. Fills in `details`."""

    def of_orders(self, points: Array, plans: SparsePlans) -> Measured:
        """Cost the plans of these points, after rounding each order in place. A malformed plan's cost is NaN."""

    def of_points(self, points: Array, mirror: bool, repair: Repair | None) -> Measured:
        """Round flat plans (n, D) to allowed orders, repair them, and cost them. `mirror` reads x as upper - x."""

    def one_at_a_time(self, mirror: bool) -> Callable[[Array], tuple[Array, float, float]] | None:
        """A quicker way to the `points`, cost and violation of a single point (D,), if there is one."""
