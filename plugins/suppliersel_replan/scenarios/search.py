"""One run of replan under scenarios. It starts from a plan for the mean demand, and has rounds as any run does."""

from collections.abc import Callable
from functools import cache
from time import perf_counter

import numpy as np

import suppliersel
from suppliersel_replan.scenarios.anneal import anneal
from suppliersel_replan.scenarios.prices import Prices
from suppliersel_replan.scenarios.stock import Stock
from suppliersel_replan.search import Search
from suppliersel_replan.work import Work

_PAIR_HEAT, _ORDER_HEAT, _COOLING = 0.25, 0.004, 0.05
"""The first temperatures, as shares of an order cost and of an order's worth; and the last, as a share of those."""
_WIDTHS = 0.1, 0.02, 1e-5
"""How much of the cost's kinks is rounded off as a round begins, as it ends, and after its last descents."""
_LEAST_GAIN = 0.02
"""A transfer must gain this share of an item's part in an order cost."""


class ScenarioSearch(Search):
    """Its draft has only the costs and limits of orders. Stock is costed across the scenarios, by `Stock`."""

    def __init__(self, task: suppliersel.Task) -> None:
        super().__init__(task)
        model, draft = self._model, self._draft
        self._stock, self._prices = Stock.of(model, draft), Prices(model)
        self._no_stock, self._saved = self._stock.excess.copy(), self._stock.excess.copy()
        self._stock.dials["kicks"] = 0.5 * (not model.nominal.structure.can_be_netted)
        self._order_cost, self._cells = draft.pairs["cost"].copy(), np.flatnonzero(model.search_bound)
        offers = draft.offers[self._cells]
        carry = offers["good"] * draft.stocks["carry"][offers["item"], offers["period"]]
        self._unit_cost = offers["unit_cost"] - carry
        self._current = draft.units.copy()

    def _construct(self) -> None:
        task, draft = self._task, self._draft
        seconds = None if task.budget_is_default or task.seconds_left is None else self._left / 10
        steps = self._full_slice * max(3, self._model.shape[2])
        plan = task.delegate(lambda inner: Search(inner).run(steps), seconds, model=self._model.nominal)
        super()._construct()
        self._current = draft.units.copy() if plan is None else plan.ravel()
        draft.pairs["cost"], draft.stocks["required"], draft.stocks["backlog_cost"] = 0, -np.inf, 0
        self._settle(_WIDTHS[0], _WIDTHS[1], 2)

    def _anneal(self, progress: Callable[[int], float], *, by_clock: bool = True) -> None:
        dials, taken, began = self._work.dials, 0, perf_counter()
        self._current = self._current if self._plan is None else self._plan
        while (done := progress(taken)) < 1 and self._left > 12 * self._step_seconds * self._model.shape[0]:
            paid = float(self._current @ self._model.price.ravel()) / (np.count_nonzero(self._current) or 1)
            dials["order_heat"] = _ORDER_HEAT * paid * _COOLING**done
            dials["pair_heat"] = max(_PAIR_HEAT * self._usual_order_cost * _COOLING**done, dials["order_heat"][0])
            steps = max(self._full_slice, 10 * self._model.shape[0])
            if by_clock or not self._task.budget_is_default:
                steps = min(steps, int(min(self._left / 4, 1) / self._step_seconds))
            taken += self._slice(steps, _WIDTHS[0] * (_WIDTHS[1] / _WIDTHS[0]) ** done, _LEAST_GAIN)
            if not by_clock or perf_counter() > self._next_submit:
                self._submit_current()
        self._settle(_WIDTHS[1], _WIDTHS[2], 8)
        if self._plan is None:  # a term may limit the stock in a way that only the evaluator sees
            found = self._task.delegate("de:encoding=lots", perf_counter() - began if by_clock else None)
            self._submit(self._current if found is None else found.ravel())

    def _settle(self, first: float, last: float, descents: int) -> None:
        """Let the items descend without any move, while the width shrinks."""
        for width in np.geomspace(first, last, descents):
            if self._left > 0:
                self._slice(0, width, _LEAST_GAIN * width / 10)
                self._submit_current()

    def _slice(self, steps: int, width: float, least_gain: float) -> int:
        """Anneal the current plan under new prices. Returns the steps taken."""
        model, draft, stock, prices, began = self._model, self._draft, self._stock, self._prices, perf_counter()
        if prices.can_change:
            prices.update(self._current.reshape(model.shape))
        stock.weights[:], stock.excess[:] = prices.weights, self._no_stock
        arrives = (stock.delivered @ (stock.weights - stock.probability))[self._cells % model.order_cost.size]
        draft.offers["unit_cost"][self._cells] = self._unit_cost - arrives * model.margin.ravel()[self._cells]
        stock.dials["width"], stock.dials["shortage_price"] = width, prices.of_shortage
        stock.dials["least_gain"] = least_gain * self._usual_order_cost / model.shape[0]
        draft.load(self._current)
        taken = anneal(draft, self._work, stock, self._order_cost, self._saved, steps)
        self._current, self._step_seconds = draft.units.copy(), (perf_counter() - began) / taken
        return taken

    def _submit_current(self) -> None:
        """Submit the current plan. The penalties rise if it is infeasible, and else fall back."""
        began, is_feasible = perf_counter(), self._submit(self._current) is not None
        weight = np.clip(self._stock.dials["penalty_weight"] * (0.9 if is_feasible else 1.5), 1, 1e4)
        self._stock.dials["penalty_weight"] = self._work.dials["penalty_weight"] = weight
        self._next_submit = 11 * perf_counter() - 10 * began

    @property
    def _usual_order_cost(self) -> float:
        """That of a pair, and at least a hundredth of what a period buys."""
        bought = float(self._current @ self._model.price.ravel())
        return max(float(np.median(self._order_cost)), 0.01 * bought / self._model.shape[2])


@cache
def compile_kernel() -> None:
    """Call the kernel once on a toy model, which compiles it or loads it from Numba's cache."""
    toy = {"demand": [[2.5, 3]], "price": 1, "order_cost": 1, "holding_cost": 1, "shortage_cost": 5, "rules": "classic"}
    model = suppliersel.Model.compile(suppliersel.Instance.from_dict(toy))
    stock = Stock.of(model, draft := suppliersel.Draft.of(model))
    anneal(draft, Work.of(model), stock, np.ones(2), stock.excess.copy(), 1)
