"""Prices that make risk, and the limits on it and on shortage, part of a weighted sum over the scenarios."""

import numpy as np

import suppliersel
from suppliersel.typing import Array

_MEMORY = 0.85
"""The share of the tail's weights that outlasts an update. The worst scenarios change as a plan improves in them."""
_STEPS = 0.01, 0.7
"""The least and the largest change in the logarithm of a limit's price. It shrinks each time that it turns."""


class Prices:
    """`weights` (S,) and `of_shortage`, as multiples of the mean outcome's own weight."""

    def __init__(self, model: suppliersel.Model) -> None:
        assert model.scenarios
        self._model, self._scenarios = model, (scenarios := model.scenarios)
        self._own = np.array([scenarios.price_of(name) for name in ("risk", "shortage")]) / max(scenarios.share, 1e-3)
        self._caps = np.array([scenarios.cap_on(name) for name in ("risk", "shortage")])
        self._of_caps = np.isfinite(self._caps) * [0.2, 0.2 * (model.balance.lack_cost.max() or 1)]
        self._steps, self._tail = np.full(2, _STEPS[1] / 2), scenarios.probability
        self.can_change = bool(self._own[0] or self._of_caps.any())

    @property
    def weights(self) -> Array:
        probability = self._scenarios.probability
        return probability + (self._own + self._of_caps)[0] * (self._tail - probability)

    @property
    def of_shortage(self) -> float:
        return float((self._own + self._of_caps)[1])

    def update(self, plan: Array) -> None:
        """Move them towards what this plan (I, J, T) calls for. Discounts and terms are left out of its outcomes."""
        model, scenarios, balance = self._model, self._scenarios, self._model.balance
        levels = balance.levels(balance.arrivals(plan * model.good_share[:, :, None]))
        lack = np.maximum(-levels, 0)
        outcomes = (plan * model.margin).sum(axis=0).ravel() @ balance.delivered
        outcomes += scenarios.demand.sum(axis=2) @ scenarios.sales
        outcomes -= np.tensordot(model.holding_cost, levels) + np.tensordot(balance.lack_cost, lack)
        self._tail = _MEMORY * self._tail + (1 - _MEMORY) * scenarios.tail(outcomes)

        totals = scenarios.risk(outcomes), np.tensordot(balance.is_unmet, lack) @ scenarios.probability
        signs = np.where(totals > self._caps, 1, -1)
        self._steps = signs * np.clip(np.abs(self._steps) * np.where(signs * self._steps > 0, 1.2, 0.5), *_STEPS)
        self._of_caps = np.clip(self._of_caps * np.exp(self._steps), 1e-4, 1e9) * np.isfinite(self._caps)
