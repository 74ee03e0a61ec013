"""Repair for models with packs, minimum orders, discounts, a backlog or terms, by `Draft.mend`."""

import numpy as np

from suppliersel.problem.draft.change import load
from suppliersel.problem.draft.draft import Draft
from suppliersel.problem.draft.mend import mend
from suppliersel.problem.draft.state import callable_kernel
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array


class GeneralRepair:
    """Mends plans in place, and leaves a feasible plan as it is."""

    def __init__(self, model: Model, upper: Array) -> None:
        self._draft = Draft.of(model, upper)

    def __call__(self, plans: Array) -> None:
        """`plans` (n, I, J, T) lie in the box, and their orders are of sizes that are allowed."""
        _mend_each(self._draft, plans.reshape(len(plans), len(self._draft.units)))


@callable_kernel
def _mend_each(draft: Draft, plans: Array) -> None:
    for n in range(len(plans)):
        load(draft, plans[n])
        if draft.totals[0].broken:
            mend(draft, np.int64(0))
            for cell in range(len(draft.units)):
                plans[n, cell] = draft.units[cell]
