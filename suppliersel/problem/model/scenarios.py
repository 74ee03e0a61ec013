"""The scenarios of a model, the rules of its stock in each, and the goal that their outcomes are combined into.

Orders are fixed first, and then one scenario happens. Its *outcome* is the plan's profit there. A model has one
scenario if it has only a shortage cost or an end value.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.measures import OF_SCENARIOS
from suppliersel.problem.data.scenarios import Sample, drawn
from suppliersel.typing import Array, Mask


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """S scenarios, and what is asked of a plan across them.

    The model's profit is `share` x (the mean outcome - `risk_weight` x risk), less `weights` x the measures. Only a
    derived model has weights, or a share other than 1.
    """

    names: tuple[str, ...]
    probability: Array
    """(S,) they add up to 1"""
    demand: Array
    """(S, I, T)"""
    delivered: Array
    """(S, J, T) the share of each delivery that arrives"""
    sales: Array
    """(I,) what a unit of demand earns, whatever is ordered"""
    shortage_cost: Array
    """(I,) infinite where demand must be met"""
    end_value: Array
    """(I,) the model's `holding_cost` of the last period is net of it"""
    risk_weight: float
    risk_level: float
    built_in: tuple[str, ...]
    """Which of the measures `risk` and `shortage` are ours, and not the user's own of that name."""
    share: float = 1.0
    weights: Mapping[str, float] = field(default_factory=dict)
    """By the names of measures, each counted so that lower is better."""
    caps: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The limit and its tolerance, for each measure that depends on the scenarios. Other limits are rows of terms."""
    _bars_waste: bool = False
    """Whether orders without any limit were given one; see `Model._without_waste`."""
    _slack: Array | float = 0.0
    """(I, T) by how much a loosened model lets stock miss what is required"""

    @classmethod
    def of(cls, instance: Instance, sales: Array) -> "Scenarios":
        sample, newer = instance.scenarios, instance._newer
        if instance._is_drawn:
            sample = sample_of(instance, int(newer("sample_size")), "sample")
        sample = sample or Sample.certain(instance.demand, np.ones(instance.order_cost.shape))
        numbers = newer("shortage_cost"), newer("end_value"), float(newer("risk_weight")), float(newer("risk_level"))
        built_in = tuple(filter(instance._is_built_in, OF_SCENARIOS))
        return cls(sample.names, sample.weights, sample.demand, sample.delivered, sales, *numbers, built_in)

    @classmethod
    def certain(cls, demand: Array, delivered: Array) -> "Scenarios":
        """The one scenario of a model that has none, whose demand (I, T) must be met."""
        nothing = np.zeros(len(demand))
        return cls(*Sample.certain(demand, delivered), nothing, nothing + np.inf, nothing, 0.0, 0.0, ())

    def __post_init__(self) -> None:
        for array in (self.probability, self.demand, self.delivered):  # every run on a model shares them
            array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<{len(self.names):,} scenarios>"

    def mean(self, values: Array) -> Array:
        """Over the first axis, (S, ...). It is added up in one order on every machine, since digests rest on it."""
        return values[0] + ((values - values[0]).T * self.probability).cumsum(axis=-1)[..., -1].T

    def tail(self, outcomes: Array) -> Array:
        """(..., S) each scenario's weight in the mean of the worst outcomes (..., S). That share may end inside one."""
        order = np.argsort(outcomes, axis=-1, kind="stable")
        reached = np.minimum(self.probability[order].cumsum(axis=-1) / (1 - self.risk_level), 1)
        weights = np.empty(outcomes.shape)
        np.put_along_axis(weights, order, np.diff(reached, axis=-1, prepend=0), axis=-1)
        return weights

    def risk(self, outcomes: Array) -> Array:
        """(...) the mean of these outcomes (..., S), less the mean of the worst, which is their CVaR."""
        if np.ptp(self.probability):
            tail = self.tail(outcomes)
        else:  # sorting is several times as fast as ranking
            outcomes, tail = np.sort(outcomes, axis=-1), self.tail(np.arange(float(len(self.names))))
        return np.maximum(((outcomes - outcomes[..., :1]) * (self.probability - tail)).sum(axis=-1), 0)

    def price_of(self, name: str) -> float:
        """What one unit of the built-in `risk` or `shortage` takes off the model's profit."""
        own = self.weights.get(name, 0.0) if name in self.built_in else 0.0
        return own + (self.share * self.risk_weight if name == "risk" else 0.0)

    def cap_on(self, name: str) -> float:
        """The most of the built-in `risk` or `shortage` that is allowed, with its tolerance."""
        return sum(self.caps.get(name, (np.inf, 0))) if name in self.built_in else np.inf

    def _numbers(self) -> list[Array | float]:
        """What tells them from other scenarios, for the digest."""
        costs = self.sales, self.shortage_cost, self.end_value, self.risk_weight, self.risk_level, self.share
        caps = [self.caps.get(name, (np.inf,))[0] for name in sorted({*self.caps, *OF_SCENARIOS})]
        return [self.probability, self.demand, self.delivered, *costs, *caps]


def sample_of(instance: Instance, count: int, purpose: str) -> Sample:
    """So many draws from the instance's distribution. Those for another `purpose` are independent of them."""
    spreads = instance._newer("demand_cv"), instance._newer("failure_rate")
    return drawn(instance.demand, *spreads, count, f"{purpose} {int(instance._newer('sample_seed'))}")


class Balance(NamedTuple):
    """How stock moves and what it costs. The scenarios are on the last axis, for kernels that loop over them inside.

    A period's level is the one before, plus the good units that arrive, less the `outflow`. It costs the model's
    `holding_cost` for each unit, also if it is negative, and `lack_cost` for each unit below 0.
    """

    outflow: Array
    """(I, T, S) demand, less receipts and initial stock"""
    delivered: Array
    """(J x T, S) by pair"""
    lack_cost: Array
    """(I, T)"""
    is_lost: Mask
    """(I,) whether a negative level is a lost sale, and so is raised to 0"""
    is_unmet: Mask
    """(I, T) whether a negative level counts as `shortage`"""
    may_lack: Mask
    """(I,) whether it is a lost sale or a backlog, and so takes no space"""
    required: Array
    """(I, T) the least level that is allowed, after lost sales"""
    may_lose: Mask
    """(I, T) whether a sale may be lost: where it `is_lost`, and no stock is required beyond the tolerance"""

    def levels(self, arrivals: Array | float) -> Array:
        """(I, T, S) each period's level, before its lost sales, if these good units (I, T, S) arrive."""
        levels = (arrivals - self.outflow).cumsum(axis=1)
        lost = np.minimum.accumulate(np.minimum(levels[:, :-1], 0), axis=1) * self.is_lost[:, None, None]
        levels[:, 1:] -= lost
        return levels

    def stock(self, levels: Array) -> Array:
        """(..., I, T, S) the closing stock at these levels."""
        return np.where(self.is_lost[:, None, None], np.maximum(levels, 0), levels)

    def arrivals(self, good_units: Array) -> Array:
        """(I, T, S) what arrives of these good units (I, J, T)."""
        return np.einsum("ijt,jts->its", good_units, self.delivered.reshape(*good_units.shape[1:], -1))
