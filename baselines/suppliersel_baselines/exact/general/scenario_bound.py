"""A bound under scenarios at any size, by Lagrangian relaxation of each scenario's facility-location form.

Each scenario's needs get prices, and so do the limits. Demand that may go unmet is bought on the spot, at its shortage
cost, which caps its price. The mean of the worst outcomes is at most their mean under any admissible weights, so those
are multipliers too. Every choice of all these gives a valid bound. There are too many for L-BFGS-B, so Adam moves the
prices, and the weights drift towards the scenarios that fare worst.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.facility import needs_in_scenarios, routes_in
from suppliersel_baselines.exact.general.pair_choice import Choice
from suppliersel_baselines.exact.general.priced_rows import PricedRows
from suppliersel_baselines.exact.general.scenario_choice import Needs, choose_in_scenarios

_FEWEST, _MOST, _ROUTES_FOR_ONE = 150, 4000, 5
"""The iterations: the fewest, the most, and for how many `routes_in` the model there is one more."""
_STEPS = 0.2, 0.01
"""The first and the last step, as shares of what a need costs."""
_TEMPERATURES = 0.5, 0.025
"""Those at which a pair is smoothed, as shares of an order cost."""
_MEMORY, _LONGEST_MEMORY = 0.02, 20
"""The running means of the slope, of its square and of the outcomes span this share of the iterations, up to a most."""
_DRIFT = 0.05, 0.002
"""The first and the last share of the tail's weights that each iteration replaces."""


def lagrangian_bound(model: suppliersel.Model, clock: Clock, on_bound: Callable[[float], object]) -> None:
    """Improve the prices in shrinking steps, and pass each better bound to `on_bound`. It makes one at least."""
    relaxation, best, seconds = _Relaxation(model), np.inf, clock.left
    prices, tail = relaxation.first, relaxation.probability
    (momentum, size), usual = np.zeros((2, len(prices))), np.zeros(len(tail))
    iterations = min(_FEWEST + int(routes_in(model) / _ROUTES_FOR_ONE), _MOST)
    for iteration in range(1, iterations + 1):
        done = max(iteration / iterations, 1 - clock.left / max(seconds, 1e-9))
        step, temperature, drift = (first * (last / first) ** done for first, last in (_STEPS, _TEMPERATURES, _DRIFT))
        bound, slope, outcomes = relaxation.at(prices, tail, temperature)
        if bound < best - 1e-6 * abs(bound):
            on_bound(best := bound)
        if not clock.left:
            return
        span = np.clip(_MEMORY * iteration / done, 1, min(iteration, _LONGEST_MEMORY))
        for mean, latest in ((momentum, slope), (size, slope**2), (usual, outcomes)):
            mean += (latest - mean) / span
        prices -= step * relaxation.scale * momentum / (np.sqrt(size) + 1e-300)
        tail = tail + drift * (relaxation.tail(usual) - tail)


@cache
def compile_kernel() -> None:
    """Have Numba compile `choose_in_scenarios`, by running it on a tiny model."""
    toy = {"demand": 1, "price": 1, "order_cost": 1, "holding_cost": 1, "shortage_cost": 5, "rules": "classic"}
    lagrangian_bound(suppliersel.Model.compile(suppliersel.Instance.from_dict(toy)), Clock(0), id)


def _to_the_end(values: Array) -> Array:
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


class _Relaxation:
    """The Lagrangian dual function. Arrays over scenarios are (I, S, T).

    Its prices are in four parts: the needs', each as a multiple of its scenario's weight; the first stage's rows';
    the `stock_limits`', in each scenario; and those of the limits on risk and on shortage.
    """

    def __init__(self, model: suppliersel.Model) -> None:
        assert model.scenarios
        self._model, self._scenarios, self.probability = model, model.scenarios, model.scenarios.probability
        self.tail = model.scenarios.tail
        self._need = need = np.ascontiguousarray(needs_in_scenarios(model).swapaxes(0, 1))
        self._idle = -model.balance.outflow.cumsum(axis=1).swapaxes(1, 2)
        self._sales = (model.scenarios.demand - model.demand).sum(axis=2) @ model.scenarios.sales
        self._caps = np.array([model.scenarios.cap_on(name) for name in ("risk", "shortage")])
        usual = np.maximum(need.mean(axis=(1, 2)), model.units.item / 1e3)
        self._state_goal(usual)
        self._limits, most = model.stock_limits
        self._most = most + 10 * (model.storage_tolerance + model.term_tolerance.max(initial=0))
        self._set_scales(usual)

    def _state_goal(self, usual: Array) -> None:
        """The first stage's part of the weighted objectives, and what their terms charge for a unit of stock."""
        model, scenarios, terms = self._model, self._scenarios, self._model.terms
        self._form = form = suppliersel.matrix_model(first := model.first_stage, 1.0)
        gain, self._constant = scenarios.share * form.gain, scenarios.share * form.constant
        of_stock = terms.matrix[:, model.variables.stock]
        self._own_holding = of_stock[terms.cost_rows].sum(axis=0).reshape(-1, 1, model.shape[2])
        self._weighed_holding = 0 * self._own_holding
        for (name, (rates, constant)), sense in zip(form.objectives.items(), first.terms.objective_senses, strict=True):
            weight = scenarios.weights.get(name, 0)
            gain, self._constant = gain - weight * sense * rates, self._constant - weight * sense * constant
            self._weighed_holding += weight * of_stock[[terms.row_of_measure[name]]].toarray().reshape(
                -1, 1, model.shape[2]
            )
        self._rows = PricedRows(first, form, gain, usual)
        self._pair_of = (form.places[:, 1] * model.shape[2] + form.places[:, 2]).clip(0)
        self._order_cost = max(float(np.median(-gain[form.columns["open"]])), 0.03 * self._rows.money * len(usual))

    def _set_scales(self, usual: Array) -> None:
        """Set where the prices begin (`first`), and the change in each that is worth about a need (`scale`)."""
        model, rows, need, scenarios = self._model, self._rows, self._need, self._scenarios
        cost = np.where(model.search_bound > 0, -model.net_margin / model.good_share[:, :, None], np.inf)
        cheapest = np.nan_to_num(np.minimum.accumulate(cost.min(axis=1), axis=1), posinf=0).clip(0)
        unit = model.price.max(axis=(1, 2)) + self._order_cost / len(usual) / usual
        # Demand that must be met is paid for by the few scenarios that have the most of it.
        spread = np.where(model.balance.is_unmet[:, -1], 1, len(self.probability) ** 0.75)
        self._share = scenarios.share or 1.0
        sizes = self._limits @ usual.repeat(model.shape[2])
        of_limits = np.outer(
            self._limits.sign() @ (unit * usual).repeat(model.shape[2]) / sizes, self.probability**0.25
        )
        of_caps = np.isfinite(self._caps) * [3 * self._share, 3 * unit.max()]
        parts = [np.broadcast_to((unit * spread)[:, None, None], need.shape), rows.scale, of_limits, of_caps]
        self.scale, self._cuts = np.concatenate(parts, axis=None), np.cumsum([np.size(each) for each in parts[:-1]])
        self.first = np.zeros(len(self.scale))
        self.first[: self._cuts[1]] = np.append(np.broadcast_to(cheapest[:, None], need.shape), rows.first)

    def at(self, prices: Array, tail: Array, temperature: float) -> tuple[float, Array, Array]:
        """The bound, its slope in the prices, and about each scenario's outcome (S,).

        The `prices` are first cut to their ranges, in place. `tail` (S,) has the weights of the worst outcomes.
        """
        model, scenarios, rows, need, chance = self._model, self._scenarios, self._rows, self._need, self.probability
        balance, (items, count, periods) = model.balance, need.shape
        of_needs, of_rows, of_limits, of_caps = np.split(np.maximum(prices, 0, out=prices), self._cuts)
        of_needs, of_limits = of_needs.reshape(need.shape), of_limits.reshape(-1, count)
        np.minimum(of_rows, rows.highest, out=of_rows)
        # A dearer risk would give the best outcomes a negative weight. A cheaper one is safe, as risk is 0 or more.
        of_risk = min(scenarios.price_of("risk"), scenarios.share)
        of_caps[0] = min(of_caps[0], scenarios.share - of_risk)
        weights = (scenarios.share * chance + (of_risk + of_caps[0]) * (tail - chance)).clip(0)[:, None]

        holding = weights * (model.holding_cost[:, None] + self._own_holding) + chance[:, None] * self._weighed_holding
        holding += (self._limits.T @ of_limits).reshape(items, periods, count).swapaxes(1, 2)
        is_lost, may_wait = balance.is_lost[:, None, None], (balance.may_lack & ~balance.is_lost)[:, None, None]
        lacking = weights * (balance.lack_cost - model.holding_cost * balance.is_lost[:, None])[:, None]
        lacking += (scenarios.price_of("shortage") + of_caps[1]) * chance[:, None] * balance.is_unmet[:, None]
        carry = np.ascontiguousarray(_to_the_end(holding))
        spot = np.where(is_lost, lacking + carry, _to_the_end(lacking))
        spot = np.where(balance.may_lose[:, None] | (may_wait & balance.is_unmet[:, None, -1:]), spot, np.inf)
        worth = weights + 0.02 * self._share * chance[:, None]
        is_capped = of_needs * worth >= spot
        np.minimum(of_needs, spot.clip(0) / worth, out=of_needs)

        gain = rows.gain_at(of_rows)
        gain += self._form.margins * (balance.delivered @ weights[:, 0] - scenarios.share)[self._pair_of]
        late = np.where(may_wait, lacking.cumsum(axis=2) - lacking, np.nan)
        needs = Needs(need, of_needs * worth, np.ascontiguousarray(late), carry, balance.delivered)
        choice, heat = Choice(np.zeros(len(gain)), *np.zeros((2, *need.shape))), temperature * self._order_cost
        of_pairs = choose_in_scenarios(rows.tiers, gain, needs, heat, 0.1 * heat / items, choice)
        of_terms, slack = rows.complete(choice.columns, gain)
        bound = self._constant + of_pairs + of_terms + of_rows @ rows.most + self._most @ of_limits.sum(axis=1)
        bound += weights[:, 0] @ self._sales - (holding * self._idle).sum() - (needs.price * need).sum()
        bound += of_caps @ np.nan_to_num(self._caps, posinf=0) + self._for_free(spot)

        surplus = choice.served - need
        unmet = np.maximum(-surplus, 0) * is_capped
        stock = self._idle + (choice.arrived + unmet * is_lost).cumsum(axis=2)
        outcomes = np.bincount(self._pair_of, self._form.margins * choice.columns, len(balance.delivered))
        outcomes = outcomes @ balance.delivered + self._sales + (of_needs * surplus).sum(axis=(0, 2))
        outcomes -= (_to_the_end(model.holding_cost)[:, None] * choice.arrived).sum(axis=(0, 2))
        outcomes -= (model.holding_cost[:, None] * self._idle).sum(axis=(0, 2))
        room = self._most[:, None] - self._limits @ stock.swapaxes(1, 2).reshape(-1, count)
        within_caps = np.nan_to_num(
            self._caps - [outcomes @ (chance - tail), unmet.sum(axis=(0, 2)) @ chance], posinf=0
        )
        return float(bound), np.concatenate([surplus, slack, room, within_caps], axis=None), outcomes

    def _for_free(self, spot: Array) -> float:
        """What lost sales could gain where a term rewards stock so much that they cost less than nothing."""
        return float((np.maximum(-spot, 0) * np.maximum(-self._idle, 0)).sum())
