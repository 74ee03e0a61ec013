import numpy as np

import suppliersel


class LotForLot:
    """Each period, buy just what it needs from the suppliers with the best margin.

    It buys early only where later capacity is short, and ignores order costs.
    """

    kind = "problem-aware"
    deterministic = True
    understands = ("lead_time", "receipts", "min_stock", "storage_limit")
    source = "baseline"

    def solve(self, task: suppliersel.Task) -> None:
        model = task.model.netted()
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
        task.submit(orders)
