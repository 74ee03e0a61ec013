"""An oracle for the instances of `edge_cases`: it costs the plans around each edge, and knows of no box.

It imports nothing of the product. Its best plan is one that exists, so no true bound is below it.
"""

from itertools import combinations
from typing import Any

import numpy as np
from independent_purchasing import SHARES, PurchasingCase
from independent_terms import OnNumbers, count_tolerance, edge_sum, tolerance

_CLEAR = 50
"""Tolerances by which a continuous order passes an edge, so as to be outside the sliver that a proof leaves out."""


class EdgeCase(PurchasingCase):
    def best_plan(self) -> Any:
        """Among the plans whose worth does not hang on the tolerance; None if none of those is feasible."""
        plans = self._plans_at_edges()
        usual, strict, lenient = (self.profits(plans, share, share) for share in SHARES)
        is_clear = (usual == strict) & (usual == lenient)
        return plans[np.where(is_clear, usual, -np.inf).argmax()] if is_clear.any() else None

    def _plans_at_edges(self) -> Any:
        """In any order of the orders, each is 0, or takes some sum to its threshold, given those before it."""
        cells, found = list(np.ndindex(self.shape)), {frozenset[Any](): np.zeros((1, *self.shape))}
        for count in range(1, len(cells) + 1):
            for placed in map(frozenset, combinations(cells, count)):
                grown = [self._with_order(found[placed - {last}], last) for last in placed]
                found[placed] = np.unique(np.concatenate(grown), axis=0)
        return found[frozenset(cells)]

    def _with_order(self, plans: Any, cell: tuple[int, ...]) -> Any:
        i, j, _ = cell
        step = self.d.pack_size[i, j] or float(self.whole)
        edges, margins = (np.column_stack(each) for each in zip(*self._edges(plans, cell), strict=True))
        if step:
            sizes = (np.floor(edges / step + 0.5)[..., None] + [-1, 0, 1]) * step
        else:
            sizes = np.stack([edges, edges + _CLEAR * margins], axis=-1)
        sizes = sizes.reshape(len(plans), -1)
        which, at = np.nonzero((sizes > 0) & (sizes <= self.most[cell]) & (sizes >= self.d.min_order[i, j]))
        grown = plans[which]
        grown[:, *cell] = sizes[which, at]
        return np.concatenate([plans, grown])

    def _edges(self, plans: Any, cell: tuple[int, ...]) -> list[tuple[Any, Any]]:
        """For each threshold, the order (n,) at which it is reached, and about the tolerance there in units."""
        d, (i, j, t), data = self.d, cell, self.data
        stock, spend, loaded = self.stock(plans), self.spend(plans), plans[:, :, j, t].sum(axis=1)
        prices = [d.price[cell], *(each["price"] for each in self._breaks_of(i, j))]
        sizes = [
            *((d.min_stock - stock)[:, i, t:].T / self.good[i, j]),
            (d.storage_limit[t] - stock[:, :, t].sum(axis=1)) / self.good[i, j],
            *(d.min_order[i, j], self.most[cell], *(each["from"] for each in self._breaks_of(i, j))),
            *(d.supplier_capacity[j, t] - loaded, d.truck_capacity[j] - loaded),
            *((d.min_spend[j] - spend[:, :, j, t].sum(axis=1)) / price for price in prices),
            *((d.budget[t] - spend[..., t].sum(axis=(1, 2))) / price for price in prices),
        ]
        edges = [(size, 0.0) for size in sizes]
        if "edge_kind" in data:
            more = plans.copy()
            more[:, *cell] = units = self.flow.sum()
            now, then = (edge_sum(OnNumbers(x, self.spend(x), self.stock(x)), data) for x in (plans, more))
            at, rate = data["edge_at"], np.where(then != now, then - now, np.nan) / units
            for margin in (tolerance(at + units), count_tolerance(at, at) * at / _CLEAR * 5):
                edges.append(((at - now) / rate, np.maximum(margin, tolerance(at + units)) / np.minimum(rate, 1)))
        ones = np.ones(len(plans))
        return [(size * ones, margin * ones) for size, margin in edges if np.isfinite(size).any()]
