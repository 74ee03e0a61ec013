"""A bound for the paper's model at any size, by Lagrangian relaxation of the constraints that link the periods.

With U the good units that arrive in a period, d its net demand and s the stock beyond initial stock, every plan obeys
these, and each gets a multiplier:

    s[t] >= max(U[t] - d[t], 0)      alpha (T, I)
    s[t-1] >= max(d[t] - U[t], 0)    beta (T, I)
    storage (Eq. 7)                  rent (T,)

Each period is then solved alone, and any multipliers of 0 or more give a valid bound. They are improved by L-BFGS-B on
a smoothed form, which is never below the true one. First each supplier is decided alone, which is the tight LP's bound;
then whole sets of suppliers are compared (see `supplier_sets`), which is stronger than any LP of that model.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import expit

import suppliersel
from suppliersel.typing import Array, Mask
from suppliersel_baselines.exact.clock import Clock, OutOfTime
from suppliersel_baselines.exact.descent import descend
from suppliersel_baselines.exact.paper.supplier_sets import regrets, soft_choice

_STAGES = ((False, 1.0, 60), (False, 0.2, 100), (True, 1.0, 80), (True, 0.3, 120), (True, 0.1, 200), (True, 0.03, 300))
"""For each stage: whether sets are compared, how much is smoothed, and the most iterations."""
_EFFORT = 3e7
"""The work allowed for one period's search over sets: marginal gains computed, times (items + 50)."""


def lagrangian_bound(model: suppliersel.Model, clock: Clock, on_bound: Callable[[float], None], profit: float) -> Array:
    """Pass each better bound to `on_bound`, and at least one however short the time.

    Returns (J, T) an upper bound on the plans that open each pair. It is only as tight as it takes to tell whether
    those plans fall short of `profit`.
    """
    dual = _Dual(model, on_bound)
    with suppress(OutOfTime):
        for by_sets, smoothing, iterations in _STAGES:
            dual.start_stage(by_sets, smoothing)
            descend(
                dual.evaluate,
                dual.point,
                np.inf,
                clock,
                maxiter=iterations,
                maxfun=2 * iterations,
                maxcor=20,
                ftol=1e-9,
            )
    return dual.bounds_with_each_pair(profit)


class _Priced(NamedTuple):
    """The periods' subproblems at some multipliers."""

    constant: float
    alone: Array
    """(T, J) what a pair earns, less its order cost, if none of its units is needed in its own period"""
    premium: Array
    """(T, J, I) what a unit earns on top if it is needed"""
    takes_beyond: Array
    """(T, J, I) from 0 to 1, how far a unit beyond the period's need is worth buying"""
    takes_within: Array
    """(T, J, I) the same for a unit within the need"""


class _Choice(NamedTuple):
    """The solutions of the periods' subproblems, exact and smoothed."""

    best: Array
    """(T,) the optimum of each subproblem"""
    soft_best: float
    """The sum of the smoothed optima."""
    opened: Array
    """(T, J) the smoothed Y"""
    filled: Array
    """(T, J, I) the units that go to the period's own need, smoothed"""
    gain: Array
    """(T, J) what each pair earns if it is the only one open"""
    by_sets: Mask
    """(T,) the periods in which sets were compared"""


class _Dual:
    """The Lagrangian dual function. Its argument is alpha, beta and rent in one scaled vector; units are good units."""

    def __init__(self, model: suppliersel.Model, on_bound: Callable[[float], None]) -> None:
        good = model.good_share[:, :, None]
        self._value = np.ascontiguousarray((model.net_margin / good).T)  # (T, J, I)
        self._size = np.ascontiguousarray((model.search_bound * good).T)
        self._fee, self._need, self._space = model.order_cost.T, model.net_demand.T.copy(), model.space
        self._base = model.idle_profit
        limited = np.isfinite(model.storage_limit).all() and model.space.any()
        self._spare = model.storage_limit - model.space @ np.maximum(model.idle_stock, 0) if limited else None
        self._on_bound, self._bound = on_bound, np.inf

        # Scales that make the multipliers comparable, and the smoothing independent of the units.
        usual_need = np.maximum(self._need.mean(axis=0), 1e-3 * self._need.mean() + 1e-9)
        self._money = float(self._fee.mean() + 0.01 * (np.abs(self._value).mean(axis=(0, 1)) @ usual_need)) + 1e-9
        self._unit = np.broadcast_to(self._money / len(usual_need) / usual_need, self._need.shape)
        per_space = self._money / (float(self._space @ usual_need) or 1) / np.sqrt(len(usual_need))
        self._scale = np.concatenate([self._unit.ravel(), self._unit.ravel(), np.full(len(self._need), per_space)])

        alpha = model.holding_cost.T.copy()
        alpha[-1] += np.maximum(-self._value[-1].mean(axis=0), 0)
        self.point = np.r_[alpha.ravel(), np.zeros(alpha.size + len(alpha))] / self._scale
        """The multipliers with the lowest smoothed bound in this stage."""
        self._effort = int(_EFFORT / (len(usual_need) + 50))

    def start_stage(self, by_sets: bool, smoothing: float) -> None:
        """Set the smoothing. With `by_sets`, sets are compared in the periods where that now takes little effort."""
        self._temperature, self._softness = 0.05 * smoothing * self._money, 0.3 * smoothing * self._unit[0]
        self._by_sets = np.full(len(self._need), by_sets)
        self._by_sets = self._choose(self._price(self.point), self._effort // 2).by_sets
        self._lowest = np.inf
        self.evaluate(self.point)

    def evaluate(self, point: Array) -> tuple[float, Array]:
        """The smoothed bound and its gradient, both scaled. The true bound is reported if it is the best so far."""
        priced = self._price(point)
        choice = self._choose(priced, self._effort)
        if (bound := _padded(priced.constant, choice.best.sum())) < self._bound:
            self._bound = bound
            self._on_bound(bound)
        if (smooth := priced.constant + choice.soft_best) < self._lowest:
            self._lowest, self.point = smooth, point.copy()

        periods, items = self._need.shape
        over = ((choice.opened[:, :, None] * self._size - choice.filled) * priced.takes_beyond).sum(axis=1)
        under = self._need - (choice.filled * priced.takes_within).sum(axis=1)
        stock = (over - under).cumsum(axis=0)
        by_beta = np.vstack([np.zeros(items), stock[:-1]]) - under
        by_beta[0] *= not self._by_sets[0]
        by_rent = np.zeros(periods) if self._spare is None else self._spare - stock @ self._space
        gradient = np.concatenate([(stock - over).ravel(), by_beta.ravel(), by_rent]) * self._scale
        return smooth * items / self._money, gradient * items / self._money

    def bounds_with_each_pair(self, profit: float) -> Array:
        """(J, T) the bound, less the least that a period's subproblem loses if that pair has to open."""
        priced = self._price(self.point)
        choice = self._choose(priced, self._effort)
        bound = _padded(priced.constant, choice.best.sum())
        regret = np.maximum(-choice.gain, 0) * ~choice.by_sets[:, None]
        for t in np.flatnonzero(choice.by_sets & np.isfinite(profit)):
            regret[t] = regrets(*self._subproblem(priced, t), max(bound - profit, 0) + 1e-3 * self._money, self._effort)
        return (bound - regret + 1e-6 * self._money).T

    def _price(self, point: Array) -> _Priced:
        """Turn the multipliers into what each pair and each of its units earns."""
        periods, items = self._need.shape
        multipliers = np.maximum(point, 0) * self._scale
        alpha, beta = multipliers[:-periods].reshape(2, periods, items)
        rent = multipliers[-periods:] * (self._spare is not None)
        if self._by_sets[0]:  # nothing comes before the first period, so its demand is simply enforced
            beta[0] = 1e3 * items * self._unit[0]
        carry = alpha - rent[:, None] * self._space
        carry[:-1] += beta[1:]
        price = carry[::-1].cumsum(axis=0)[::-1]

        worth = self._value + price[:, None]
        beyond, takes_beyond = _hinge(worth - alpha[:, None], self._softness)
        within, takes_within = _hinge(worth + beta[:, None], self._softness)
        paid, rented = (price + beta) * self._need, 0 if self._spare is None else rent @ self._spare
        constant = self._base - paid.sum() + rented + 1e-13 * (np.abs(paid).sum() + abs(rented))  # see `_padded`
        alone = np.ascontiguousarray((self._size * beyond).sum(axis=2) - self._fee)
        return _Priced(float(constant), alone, np.maximum(within - beyond, 0), takes_beyond, takes_within)

    def _choose(self, priced: _Priced, effort: int) -> _Choice:
        """Solve each period: by sets where that is asked for and `effort` suffices, else supplier by supplier."""
        filled = np.minimum(self._size, self._need[:, None])
        gain = priced.alone + (filled * priced.premium).sum(axis=2)
        opened = expit(gain / self._temperature)
        filled *= opened[:, :, None]
        best = np.maximum(gain, 0).sum(axis=1)
        soft_best = self._temperature * np.logaddexp(0, gain / self._temperature).sum(axis=1)
        by_sets = self._by_sets.copy()
        for t in np.flatnonzero(by_sets):
            found = soft_choice(*self._subproblem(priced, t), self._temperature, effort, opened[t], filled[t])
            by_sets[t] = found is not None
            best[t], soft_best[t] = found or (best[t], soft_best[t])
        return _Choice(best, float(soft_best.sum()), opened, filled, gain, by_sets)

    def _subproblem(self, priced: _Priced, t: np.intp) -> tuple[Array, Array, Array, Array]:
        return priced.alone[t], priced.premium[t], self._size[t], self._need[t]


def _padded(constant: float, variable: float) -> float:
    """Their sum, raised by more than its rounding error."""
    return float(constant + variable + 1e-12 * (abs(constant) + abs(variable)))


def _hinge(x: Array, softness: Array) -> tuple[Array, Array]:
    """max(x, 0) with its corner rounded from above, and its slope."""
    slope = (x / (2 * softness) + 0.5).clip(0, 1)
    return np.maximum(x, softness * slope**2 * (slope < 1)), slope
