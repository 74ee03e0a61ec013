"""From keys to plans, a batch at a time.

This is a random-key encoding: each pair has a key, and a high key opens it. The decoder opens further pairs where
feasibility needs them (`opening.py`), meets each demand greedily from the best open pairs, and adds surplus where that
pays (`quantities.py`). A model that cannot be netted into the paper's model goes to `drafting.py` instead.
"""

from typing import Any

import numpy as np
from numba import njit

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_pairs.drafting import DraftDecoder
from suppliersel_pairs.offers import Needs, SupplierMajorOffers, Work
from suppliersel_pairs.opening import open_pairs
from suppliersel_pairs.quantities import add_surplus, buy_ahead, meet_demand
from suppliersel_pairs.share import favour
from suppliersel_pairs.unlimited import list_best_offers
from suppliersel_pairs.weighing import Weighing, reweigh


class Decoder:
    """Decodes the keys of one model. It reuses its arrays from one call to the next."""

    def __init__(self, model: suppliersel.Model, width: float, share: float) -> None:
        """Keys lie between 0 and `width`. The top `share` of that range, times the pair's `favour`, opens a pair."""
        self._needs = Needs.of(model)
        self._offers, self._work = SupplierMajorOffers.of(model, self._needs.space), Work.of(model)
        self._weighing, self._pairs = Weighing(model), model.order_cost.size
        self._drafting = None if model.structure.can_be_netted else self._draft_decoder(model)
        self._width, self._threshold = width, width * (1 - share)
        self._stretch = 1 / favour(self._offers.by_merit, share)
        self.size = self._pairs + len(model.objectives)
        """The keys of a point: first those of the pairs, and last those that weigh the objectives."""
        for_good_unit = (self._weighing.rates / model.good_share[:, :, None]).reshape(-1, model.shape[0], self._pairs)
        self._parts = np.ascontiguousarray([self._offers.worth, *for_good_unit.transpose(0, 2, 1)])

    def __call__(self, points: Array) -> tuple[Array, Indices, Indices]:
        """The plans of `points` (n, size), as units, cells and starts.

        Plan k orders `units[a:b]` in `cells[a:b]`, where `a, b = starts[k : k + 2]`.
        """
        keys, levels, factors = self._keys(points), self._levels(points), self._factors(points)
        # Numba checks the types of ordinary tuples much faster than those of named ones.
        plans: tuple[Array, Indices, Indices] = (
            self._drafting(keys - self._threshold, levels, factors)
            if self._drafting
            else _decode(
                np.ascontiguousarray(keys),
                self._threshold,
                levels,
                factors,
                self._parts,
                *map(tuple, (self._offers, self._needs, self._work)),
            )
        )
        return plans

    def _draft_decoder(self, model: suppliersel.Model) -> Any:
        return DraftDecoder(model, self._weighing.rates)

    def _keys(self, points: Array) -> Array:
        """Those of the pairs, each rescaled by its pair's favour, so that one threshold serves all."""
        keys = points[:, : self._pairs]
        return keys * self._stretch + self._width * (1 - self._stretch) if (self._stretch != 1).any() else keys

    def _factors(self, points: Array) -> Array:
        """(n, M) those of `Weighing`."""
        count = len(self._weighing.rates)
        return self._weighing.factors(points[:, -count:] / self._width) if count else np.empty((len(points), 0))

    def _levels(self, points: Array) -> Array:
        """Those of the steering keys, which only `lots` has."""
        return np.empty((len(points), 0))


@njit(cache=True, error_model="numpy")
def _decode(
    keys: Array,
    threshold: float,
    levels: Array,
    factors: Array,
    parts: Array,
    offers_tuple: tuple,
    needs_tuple: tuple,
    work_tuple: tuple,
) -> tuple[Array, Indices, Indices]:
    offers, needs, work = SupplierMajorOffers(*offers_tuple), Needs(*needs_tuple), Work(*work_tuple)
    (periods, items), starts = needs.demand.shape, np.zeros(len(keys) + 1, dtype=np.int64)
    units, cells = np.empty(len(keys) * items * (periods + 4)), np.empty(len(keys) * items * (periods + 4), np.int64)
    for n in range(len(keys)):
        total = open_pairs(keys[n], threshold, 0.0, offers, needs, work)
        if not offers.is_unlimited:
            if len(parts) > 1:
                reweigh(total, factors[n], parts, offers, needs, work)
            buy_ahead(levels[n], offers, needs, work)
            if not meet_demand(total, offers, needs, work) and offers.integer:  # again, with room for rounding up
                total = open_pairs(keys[n], threshold, needs.space.sum(), offers, needs, work)
                if len(parts) > 1:
                    reweigh(total, factors[n], parts, offers, needs, work)
                meet_demand(total, offers, needs, work)
            add_surplus(total, parts[0], offers, needs, work)
        if starts[n] + total * items >= len(units):
            more = total * items + len(units)
            units, cells = np.concatenate((units, np.empty(more))), np.concatenate((cells, np.empty(more, np.int64)))
        if offers.is_unlimited:
            starts[n + 1] = list_best_offers(offers, needs, work, units, cells, starts[n])
        else:
            starts[n + 1] = _list_orders(total, offers, work, units, cells, starts[n])
    return units[: starts[-1]], cells[: starts[-1]], starts


@njit(cache=True, error_model="numpy")
def _list_orders(total: int, offers: SupplierMajorOffers, work: Work, units: Array, cells: Indices, end: int) -> int:
    """Write the orders in `work.bought` to `units` and `cells`, from index `end` on. Returns the new end."""
    pairs, items = offers.worth.shape
    for k in range(total):
        pair, j = work.pairs[k], work.suppliers[k]
        for i in range(items):
            if work.bought[k, i] > 0:
                amount = work.bought[k, i] / offers.good_share[j, i]
                units[end], cells[end] = np.rint(amount) if offers.integer else amount, i * pairs + pair
                end += 1
    return end
