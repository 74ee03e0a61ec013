"""The decoder for models with packs, minimum orders, discounts, a backlog or terms.

It builds each plan greedily in a `Draft`. Period by period, each need takes the lot from an open pair that costs the
least for each unit. Where no open pair can serve, the closed one with the highest key that can is opened. Surplus is
then added where it pays, and a plan that still breaks a limit is repaired.
"""

import numpy as np
from numba import njit

import suppliersel
from suppliersel import Draft
from suppliersel.typing import Array, Indices

_REACH = 3
"""A lot may cover so many periods beyond the one that needs it."""


class DraftDecoder:
    """Decodes keys (n, pairs) into sparse plans, in the form that `Decoder` returns."""

    def __init__(self, model: suppliersel.Model) -> None:
        self._draft = draft = Draft.of(model)
        draft.totals["sharpness"] = 0  # else the first order of a pair would be charged a whole truck
        worth = -draft.offers["cheapest"] * draft.offers["good"]
        space = np.maximum(model.space[draft.offers["item"]], 1e-9 * model.space.max(initial=1e-200))
        paying = np.flatnonzero(worth > 0)
        self._paying = paying[np.argsort(-worth[paying] / space[paying], kind="stable")]

    def __call__(self, keys: Array, threshold: float) -> tuple[Array, Indices, Indices]:
        plans: tuple[Array, Indices, Indices] = _decode(self._draft, keys - threshold, self._paying)
        return plans


@njit(cache=True, error_model="numpy")
def _decode(draft: Draft, keys: Array, paying: Indices) -> tuple[Array, Indices, Indices]:
    """A key of 0 or more opens its pair. `paying` has the cells whose surplus may pay, the most for its space first."""
    pairs, orders, end = draft.pairs, draft.units, 0
    units, cells = np.empty(len(keys) * draft.stocks.size), np.empty(len(keys) * draft.stocks.size, np.int64)
    starts = np.zeros(len(keys) + 1, np.int64)
    for n in range(len(keys)):
        for pair in range(len(pairs)):
            pairs[pair].key = keys[n, pair] if keys[n, pair] < 0 else 1.0
        draft.clear()
        draft.mend(_REACH)
        for cell in paying:
            if pairs[draft.offers[cell].pair].key > 0:
                most = draft.round_down(cell, draft.limits(cell)[2])
                cost, penalty = draft.quote(cell, most)
                if most > orders[cell] and cost < 0 and penalty <= 0:
                    draft.set(cell, most)
        if draft.totals[0].broken:  # repair without regard to the keys: any pair may open, at its order cost
            for pair in range(len(pairs)):
                pairs[pair].key = 0.0
            draft.mend(0)

        if end + len(orders) > len(units):
            more = len(units) + len(orders)
            units, cells = np.concatenate((units, np.empty(more))), np.concatenate((cells, np.empty(more, np.int64)))
        for pair in range(len(pairs)):
            for cell in range(pair, len(orders) if pairs[pair].orders else 0, len(pairs)):
                units[end], cells[end] = orders[cell], cell
                end += orders[cell] > 0
        starts[n + 1] = end
    return units[:end], cells[:end], starts
