"""Fix-and-optimize on the model's own MILP.

A window is a set of cells: those of some items, periods or suppliers. HiGHS plans these anew, starting from the best
plan, while all other orders are fixed. The size of the windows adapts to what HiGHS can solve in the time, and may grow
to the whole model.
"""

from time import perf_counter

import highspy
import numpy as np
from scipy.sparse import csc_array, diags_array

import suppliersel
from suppliersel.typing import Array, Indices, Mask

_FIRST_SIZE = 120
"""The number of cells in the first window."""


class Windows:
    """The MILP of one model, and the current size of a window."""

    def __init__(self, model: suppliersel.Model) -> None:
        self._model, self._form = model, (form := suppliersel.matrix_model(model))
        self._is_whole = form.whole & (form.upper < 2**17)  # solvers err on larger whole numbers; those are rounded
        self._unit = np.where(self._is_whole, 1, form.unit)
        # Each row is scaled by a power of two near its largest entry in a column that can exceed 1.
        quantities = abs((form.matrix @ diags_array(self._unit))[:, form.upper > 1]).max(axis=1).toarray()
        self._row_unit = 2 ** np.round(np.log2(np.where(quantities > 0, quantities, 1)))
        self._matrix = csc_array(form.matrix)
        self._order_columns = np.r_[form.columns["units"], form.columns["is_ordered"]]
        self._cells = np.ravel_multi_index(tuple(form.places[self._order_columns].T), model.shape)
        self._offered, self._size = np.unique(self._cells), float(_FIRST_SIZE)

    def solve(self, plan: Array | None, seconds: float, rng: np.random.Generator) -> tuple[Array | None, bool]:
        """A flat plan that is at least as good, if one is found; and whether the whole model was solved.

        Windows grow while they are solved in time and bring nothing. Without a plan, the window is everything.
        """
        form, is_free, began = self._form, np.ones(len(self._unit), bool), perf_counter()
        is_everything = plan is None or self._size >= len(self._offered)
        start = form.lower if plan is None else form.values(plan.reshape(self._model.shape))
        if plan is not None and not is_everything:
            is_free[self._order_columns] = np.isin(self._cells, self._choose(plan, rng))
        allowed = seconds if is_everything else min(seconds, max(0.25, seconds / 3))
        values, is_solved = self._solve(start, np.flatnonzero(is_free), plan is not None, allowed)
        gain = -np.inf if values is None else form.gain @ (values - start)
        if is_solved and gain <= 1e-7 * abs(form.gain @ start) and perf_counter() - began < 0.7 * allowed:
            self._size = min(1.4 * self._size, len(self._offered))
        elif not is_solved and plan is not None and allowed >= 0.2:
            self._size = max(min(self._size, len(self._offered)) / 1.4, 10)
        if values is None:
            return None, False
        return self._plan_of(values, is_free), is_solved and is_everything

    def polished(self, plan: Array) -> Array:
        """The flat plan with the best continuous quantities for all the choices that `plan` has made."""
        return self._plan_of(self._form.values(plan.reshape(self._model.shape)), np.ones(len(self._unit), bool))

    def _plan_of(self, values: Array, is_free: Mask) -> Array:
        """The flat plan of a MILP solution.

        The solver's integers are only nearly whole, and its continuous orders rely on that error. So the integers are
        rounded and fixed, and an LP finds the continuous values again.
        """
        form = self._form
        values = np.where(form.whole, values.round(), values)
        if not form.whole[form.columns["units"]].all():
            settled, _ = self._solve(values, np.flatnonzero(is_free & ~form.whole), False, 1.0)
            values = values if settled is None else settled
        values = values * (values > 1e-9 * np.minimum(self._unit, 100))
        return form.to_orders @ values.clip(form.lower, form.upper)

    def _choose(self, plan: Array, rng: np.random.Generator) -> Indices:
        """The cells of a random window: those nearest to a random centre, along one or two of the three axes.

        Items and suppliers are at random distances. Often the cells of pairs that are not in use come last.
        """
        items, suppliers, periods = shape = self._model.shape
        item, supplier, period = np.unravel_index(self._offered, shape)
        is_closed = ~plan.reshape(shape).any(axis=0) & (rng.random((suppliers, periods)) < rng.choice([0, 0.7, 1]))
        by_axis = rng.random(items)[item], rng.random(suppliers)[supplier], np.abs(period / periods - rng.random())
        weights = [(1, 0, 0), (0, 0, 1), (0, 1, 0.5), (1, 0, 1)][rng.integers(4)]
        distance = np.max(np.array(weights)[:, None] * by_axis, axis=0) + is_closed[supplier, period]
        return self._offered[np.argsort(distance, kind="stable")[: int(self._size)]]

    def _solve(self, start: Array, free: Indices, is_warm: bool, seconds: float) -> tuple[Array | None, bool]:
        """The best values if only the `free` columns may change, and whether they are proved so.

        With `is_warm`, HiGHS begins at `start`. Only such a solve counts as a proof.
        """
        form, unit, fixed = self._form, self._unit[free], start.copy()
        fixed[free] = 0
        rows = np.unique(self._matrix[:, free].indices)
        entries, spent = self._matrix[:, free][rows].tocoo(), (self._matrix @ fixed)[rows]
        window = suppliersel.MilpBuilder(money=self._model.units.money)
        window.add_columns(form.upper[free], form.gain[free], unit, self._is_whole[free], form.lower[free])
        window.add_rows(form.least[rows] - spent, form.most[rows] - spent, self._row_unit[rows])
        window.add_entries(entries.row, entries.col, entries.data)
        highs = window.scaled().to_highs(
            start[free] / unit if is_warm else None,
            time_limit=float(seconds),
            mip_rel_gap=0.0,
            mip_abs_gap=float(1e-6 * abs(form.gain @ start) / window.money),
            mip_feasibility_tolerance=1e-7,
            # Presolve takes the fixed orders out. On the whole model it may cut off the optimum, and end the search.
            presolve="off" if is_warm and len(free) == len(start) else "on",
        )
        highs.run()

        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and is_warm
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None, False
        values = start.copy()
        values[free] = np.array(highs.getSolution().col_value) * unit
        return values, is_solved
