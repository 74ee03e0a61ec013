"""Lot-for-lot, the rule of thumb of lot sizing.

It builds one plan, period by period, and buys only what stock lacks in each. Holding costs are therefore low, and order
costs high.
"""

import numpy as np

import suppliersel
from suppliersel.typing import Array


class LotForLot:
    """Each period, buy just what it needs from the suppliers with the best margin.

    It buys early only where later capacity is short, and ignores order costs. Under scenarios it buys for their mean.
    """

    kind = "problem-aware"
    deterministic = True
    understands = ("all", "scenarios")
    source = "baseline"

    def prepare(self, model: suppliersel.Model) -> None:
        if not model.structure.can_be_netted:
            suppliersel.Draft.of(model).mend(0)  # compiles the kernels before the run is timed

    def solve(self, task: suppliersel.Task) -> None:
        task.submit(
            self._by_margin(task.model.netted()) if task.model.structure.can_be_netted else self._by_lots(task.model)
        )

    def _by_lots(self, model: suppliersel.Model) -> Array:
        """For the general model: the smallest lots that packs and minimum orders allow, mended to fit the terms."""
        draft = suppliersel.Draft.of(model)
        # Count every pair as paid for, and pay counts such as trucks as fractions.
        draft.pairs["key"], draft.totals["sharpness"] = 1, 0
        draft.clear()
        draft.mend(0)
        return draft.units

    def _by_margin(self, model: suppliersel.Model) -> Array:
        """For the paper's model: fill each shortfall from the suppliers in order of their margin per good unit."""
        items = np.arange(model.shape[0])
        orders, stock = np.zeros(model.shape), model.initial_stock.copy()
        for t in range(model.shape[2]):
            stock -= model.demand[:, t]
            ranking = np.argsort(-model.margin[:, :, t] / model.good_share, axis=1, kind="stable")
            for supplier in ranking.T:
                good = model.good_share[items, supplier]
                missing, allowed = model.least_stock[:, t] - stock, model.stock_tolerance[:, t]
                units = np.ceil((missing - allowed) / good) if model.integer else missing / good
                units = np.where(missing > allowed, units, 0)
                orders[items, supplier, t] = np.minimum(units, model.largest_order[items, supplier, t])
                stock += orders[items, supplier, t] * good
        return orders
