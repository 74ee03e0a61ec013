"""The plans between those of a front, by linear programming.

A plan's choices, such as its open pairs, leave its quantities free. With the choices fixed, an LP moves the quantities
towards a cleaner or a cheaper plan, and each step is another point. That takes a thousandth of the time of a search.
"""

from collections.abc import Callable, Iterator
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

import suppliersel
from suppliersel.typing import Array

_STEPS = {2: 400, 3: 30, 4: 10, 5: 6}
"""By the number of objectives, into how many steps the range of each is divided."""
_PATIENCE = 3
"""A walk ends after so many steps in a row that bring no undominated plan."""


class Between:
    """Walks from plans of a run's front, once for each set of choices, and submits the plans on the way."""

    def __init__(self, task: suppliersel.Task) -> None:
        self._task, self._model = task, (model := task.model)
        self._form = form = suppliersel.matrix_model(model)
        rates, constants = map(np.array, zip(*form.objectives.values(), strict=True))
        self._rates, self._constants = rates * model.scale.senses[1:, None], constants * model.scale.senses[1:]
        self._matrix = csc_array(vstack([form.matrix, csr_array(self._rates)]))
        self._is_choice = form.whole.copy()
        self._is_choice[form.columns["units"]] = False
        self._draft = suppliersel.Draft.of(model) if form.whole[form.columns["units"]].any() else None
        self._seen_plans: set[bytes] = set()
        self._seen_choices: set[bytes] = set()
        self._walking: Iterator[bool] = iter(())

    def fill(self, widths: Array, may_go_on: Callable[[], bool]) -> None:
        """Walk from each plan whose choices are new, the loneliest first. A walk that was cut short goes on first."""
        front, steps = self._task.front, np.maximum(widths / _STEPS[len(widths)], self._model.scale.grain)[1:]
        new = [at for at, vector in enumerate(front.minimised) if vector.tobytes() not in self._seen_plans]
        scaled = front.minimised / widths
        new.sort(key=lambda at: np.sort(np.abs(scaled - scaled[at]).max(axis=1))[:2][-1])
        while may_go_on() and ((has_moved := next(self._walking, False)) or new):
            if not has_moved:
                at = new.pop()
                self._seen_plans.add(front.minimised[at].tobytes())
                values = self._form.values(front[at]["orders"])
                if (choices := values[self._is_choice].tobytes()) not in self._seen_choices:
                    self._seen_choices.add(choices)
                    self._walking = self._walk(_Quantities(self, values), front.minimised[at, 1:], steps)

    def _walk(self, lp: "_Quantities", start: Array, steps: Array) -> Iterator[bool]:
        """Go through the grid of caps around `start`, as far as its plans are not dominated. Yields after each LP."""
        origin, moves = (0,) * len(start), np.vstack([np.eye(len(start), dtype=int), -np.eye(len(start), dtype=int)])
        waiting, reached = [(origin, 0.0)], {origin}
        for place, misses in waiting:  # it grows as it is read: a breadth-first search
            if (values := lp.solve(start + steps * place)) is not None:
                vector = np.r_[-self._form.constant - self._form.gain @ values, self._rates @ values + self._constants]
                reach = vector + np.r_[1e-9 * abs(vector[0]), steps / 4]
                if (self._task.front.minimised <= reach).all(axis=1).any():
                    misses += 1
                else:  # a step may be too short to outlast rounding to whole units, so that counts for less
                    misses = 0 if self._submit(values) else misses + 0.2
                onward = [each for each in map(tuple, (place + moves).tolist()) if each not in reached]
                if misses < _PATIENCE:
                    waiting += [(each, misses) for each in onward]
                    reached.update(onward)
            yield True

    def _submit(self, values: Array) -> bool:
        """Submit the LP's plan, rounded to whole units and mended. Returns whether it joins the front."""
        form, draft = self._form, self._draft
        values = np.where(form.whole, values.round(), values * (values > 1e-9 * np.minimum(form.unit, 100)))
        plan = form.to_orders @ values.clip(form.lower, form.upper)
        if draft is not None:
            draft.load(plan)
            draft.mend(0)
            plan = draft.units
        before = self._task.front.minimised
        self._task.submit(plan)
        new = {vector.tobytes() for vector in self._task.front.minimised} - {vector.tobytes() for vector in before}
        self._seen_plans |= new
        return bool(new)


class _Quantities:
    """The LP over the quantities of one plan's choices: the most profit within caps on the other objectives."""

    def __init__(self, between: Between, values: Array) -> None:
        form, matrix = between._form, between._matrix
        is_free = ~between._is_choice
        is_free[form.columns["units"]] = values[form.switch] > 0.5
        self._free, self._fixed = np.flatnonzero(is_free), values * ~is_free
        self._unit, spent = form.unit[self._free], matrix @ self._fixed
        self._spent = spent[len(form.most) :] + between._constants
        rows = np.union1d(matrix[:, self._free].indices, np.arange(len(form.most), len(spent)))
        entries, no_caps = matrix[:, self._free][rows].tocoo(), np.full(len(self._spent), np.inf)
        largest = abs(entries * self._unit).max(axis=1).toarray().ravel()
        row_unit = 2 ** np.round(np.log2(np.where(largest > 0, largest, 1)))

        program = suppliersel.MilpBuilder(money=between._model.units.money)
        program.add_columns(form.upper[self._free], form.gain[self._free], self._unit, lower=form.lower[self._free])
        program.add_rows(
            (np.r_[form.least, -no_caps] - spent)[rows], (np.r_[form.most, no_caps] - spent)[rows], row_unit
        )
        program.add_entries(entries.row, entries.col, entries.data)
        self._highs: Any = program.scaled().to_highs(presolve="off", primal_feasibility_tolerance=1e-9, time_limit=5.0)
        self._caps, self._cap_unit = range(len(rows) - len(no_caps), len(rows)), row_unit[-len(no_caps) :]

    def solve(self, caps: Array) -> Array | None:
        """The value of every column of the model's MILP; None if these choices cannot meet the caps."""
        for row, most in zip(self._caps, (caps - self._spent) / self._cap_unit, strict=True):
            self._highs.changeRowBounds(row, -np.inf, most)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        values = self._fixed.copy()
        values[self._free] = np.array(self._highs.getSolution().col_value) * self._unit
        return values
