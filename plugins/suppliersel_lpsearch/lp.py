"""The best continuous orders for a set of open pairs.

Once the paper's Y is fixed, what is left is a linear programme: a stock balance for each item and period (Eq. 5), a
storage limit for each period (Eq. 7), and a bound on each order. Successive sets differ in few pairs, so HiGHS keeps
one LP and starts from its last basis. The duals of the storage rows serve as Lagrange multipliers in `items.py`.
"""

from collections.abc import Callable

import highspy
import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_lpsearch.items import Workspace, relaxed_value
from suppliersel_lpsearch.moves import OpenPairs
from suppliersel_lpsearch.offers import PeriodMajorOffers

Allocation = tuple[float, Array, Array]
"""The profit (minus infinity if the set is infeasible), the good units (pairs, I), and the storage prices (T,)."""
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": 1e-9,
}
_LARGE = 1_000_000
"""In a model with more cells than this, a pair gets columns only for the items that it offers."""


class Allocator:
    """Keeps one warm LP, with columns for only the pairs that were open lately. It is stated in the model's `units`."""

    def __init__(
        self, model: suppliersel.Model, offers: PeriodMajorOffers, seconds_left: Callable[[], float | None]
    ) -> None:
        self._offers, self._seconds_left, self._workspace = offers, seconds_left, Workspace.of(offers)
        self._units = model.units
        self._periods, self._items = offers.need.shape
        self._suppliers = len(offers.fee) // self._periods
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self._columns: dict[int, tuple[Indices, Indices]] = {}
        """For each pair in the LP, its columns and their items."""
        self._open: set[int] = set()
        self.work = 0.0
        """An estimate of the seconds spent, from operation counts."""

    def solve(self, pairs: Indices) -> Allocation:
        """The best orders for the open `pairs`. The LP is solved only if the best orders without Eq. 7 overflow."""
        free = np.zeros(self._periods)
        value = relaxed_value(self._offers, OpenPairs.of(pairs, self._suppliers, self._periods), free, self._workspace)
        self.work += 1e-4 + 2e-8 * len(self._offers.fee) + 1e-8 * self._items * (len(pairs) + self._periods)
        if value == -np.inf or (self._workspace.overflow <= self._offers.room_noise).all():
            return value, self._workspace.bought[pairs], free
        return self.solve_lp(pairs)

    def solve_lp(self, pairs: Indices) -> Allocation:
        """The best orders for the open `pairs`, by HiGHS. A solve that runs out of time counts as infeasible."""
        highs, wanted, balances = self._highs, set(pairs.tolist()), self._periods * self._items
        if not self._columns or len(self._columns) > 2 * len(pairs) + 8:
            self._reset()
        for pair in sorted(wanted ^ self._open):
            self._set_open(pair, pair in wanted)
        self._open = wanted
        if (left := self._seconds_left()) is not None:
            highs.setOptionValue("time_limit", highs.getRunTime() + left)
        highs.run()
        self.work += (
            2e-4 + 1e-6 * balances + highs.getInfoValue("simplex_iteration_count")[1] * (2e-6 + 5e-9 * balances)
        )
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return -np.inf, np.zeros((len(pairs), self._items)), np.zeros(self._periods)
        solution = highs.getSolution()
        values, bought = np.array(solution.col_value), np.zeros((len(pairs), self._items))
        for row, (columns, items) in zip(bought, map(self._columns.__getitem__, pairs.tolist()), strict=True):
            row[items] = values[columns]
        item, space, money = self._units
        value = self._offers.base - highs.getObjectiveValue() * money - float(self._offers.fee[pairs].sum())
        return value, bought * item, np.maximum(-np.array(solution.row_dual[balances:]), 0) * (money / space)

    def _reset(self) -> None:
        """Start an LP without any pair.

        Its rows are a balance for each period and item, then storage for each period. Its columns are the stock that is
        held beyond the net demand, for each period and item.
        """
        offers, highs, items = self._offers, self._highs, self._items
        balances, none = offers.need.size, np.zeros(0, dtype=np.int32)
        highs.clearModel()
        self._columns, self._open = {}, set()
        spare_room = np.maximum(offers.room - offers.need.cumsum(axis=0) @ offers.space, 0)
        need, space = (offers.need / self._units.item).ravel(), offers.space * self._units.item / self._units.space
        lower, upper = np.r_[need, np.full(self._periods, -np.inf)], np.r_[need, spare_room / self._units.space]
        highs.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))

        balance = np.arange(balances)
        rows = np.column_stack([balance, balance + items, balances + balance // items])
        entries = np.column_stack([np.full(balances, -1.0), balance + items < balances, space[balance % items]])
        used = entries != 0
        starts = np.r_[0, used.sum(axis=1).cumsum()[:-1]]
        highs.addCols(
            balances,
            np.zeros(balances),
            np.zeros(balances),
            np.full(balances, np.inf),
            used.sum(),
            starts,
            rows[used],
            entries[used],
        )

    def _set_open(self, pair: int, is_open: bool) -> None:
        """Open or close a pair by the upper bounds of its columns, which are added if the LP lacks them."""
        size, units, is_new = self._offers.size[pair], self._units, pair not in self._columns
        if is_new:
            items = np.flatnonzero(size) if self._offers.size.size > _LARGE else np.arange(self._items)
            self._columns[pair] = self._highs.getNumCol() + np.arange(len(items)), items
        columns, items = self._columns[pair]
        count, lower, upper = len(items), np.zeros(len(items)), (size / units.item)[items] * is_open
        if is_new:
            costs = (-self._offers.value[pair] * units.item / units.money)[items]
            starts, rows = np.arange(count, dtype=np.int32), items + pair // self._suppliers * self._items
            self._highs.addCols(count, costs, lower, upper, count, starts, rows.astype(np.int32), np.ones(count))
        else:
            self._highs.changeColsBounds(count, columns.astype(np.int32), lower, upper)
