"""Under scenarios: the keys that say how much of the spread to cover.

The decoder plans for the mean demand and the mean share of each delivery, and keeps a safety stock on top. That is a
number of standard deviations of the demand so far. Each item has a key for that number, and one for the last period,
after which stock is left over. Each period has a key for all items. At a level of 0, the last period covers the
newsvendor's quantile. At -1 an item that may go short is not bought at all.
"""

import numpy as np
from scipy.special import ndtri

import suppliersel
from suppliersel.typing import Array

_USUAL, _RANGE = 1.0, 1.5
"""The standard deviations at a level of 0, and what a level of 1 adds to them."""
_LEAST_SPREAD = 0.05
"""A standard deviation counts as at least this share of a period's mean demand, so that each key does something."""


class Hedging:
    """The safety stocks of one model with scenarios."""

    def __init__(self, model: suppliersel.Model, wanted: Array) -> None:
        """`wanted` (I, T) is the stock that a draft aims at for the mean demand."""
        assert model.scenarios
        scenarios, balance, (items, _, periods) = model.scenarios, model.balance, model.shape
        self.groups = [items, items, periods]
        beyond = balance.outflow.cumsum(axis=1) + model.idle_stock[:, :, None]
        usual = model.demand.mean(axis=1, keepdims=True)
        failing = np.median((balance.delivered - model.arrives.reshape(-1, 1)) ** 2 @ scenarios.probability)
        variance = beyond**2 @ scenarios.probability + failing * (model.demand**2).cumsum(axis=1)
        self._spread = np.maximum(np.sqrt(variance), _LEAST_SPREAD * usual)
        self._so_far, self._most = model.demand.cumsum(axis=1), model.search_bound.max(axis=(1, 2))[:, None]

        self.may_go_short = balance.is_unmet[:, -1]
        self._least = np.where(balance.may_lose, -np.inf, balance.required + beyond.max(axis=2))
        self._wanted = wanted.copy()

        unit = np.where(model.search_bound > 0, -model.margin / model.good_share[:, :, None], np.inf).min(axis=(1, 2))
        with np.errstate(all="ignore"):
            critical = (scenarios.shortage_cost - unit) / (scenarios.shortage_cost + model.holding_cost[:, -1])
        self._last = ndtri(np.nan_to_num(critical, nan=0.5).clip(0.02, 0.98))

    def __call__(self, levels: Array) -> Array:
        """(n, I, T) the stock to aim at, for these levels (n, sum of `groups`)."""
        of_items, at_the_end, of_periods = np.split(levels, np.cumsum(self.groups)[:2], axis=1)
        deviations = _USUAL + _RANGE * (of_items[:, :, None] + of_periods[:, None, :])
        safety = deviations * self._spread
        safety[:, :, -1] = (self._last + _RANGE * (at_the_end + of_periods[:, -1:])) * self._spread[:, -1]
        # The far ends of the last key reach from nothing to the largest order.
        far = np.maximum(4 * np.abs(at_the_end) - 3, 0) ** 2
        safety[:, :, -1] += far * np.where(at_the_end > 0, self._most[:, 0], -self._so_far[:, -1])
        safety = np.minimum(safety, safety[:, :, -1:] + self._so_far[:, -1:] - self._so_far)
        return np.maximum(self._wanted + safety, self._least)
