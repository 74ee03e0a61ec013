"""The keys of `lots`: those of the pairs, and after them those that steer the quantities.

With several objectives, those of `polishing.py` and `weighing.py` follow.

A steering key stands for a level from -1 to 1. Around the middle of the box lies a dead zone in which the level is 0,
and the key does nothing. It is wider in a larger group of keys, so that a random point departs from the greedy plan in
a few places only, and a search can switch a key off again.
"""

import numpy as np

import suppliersel
from suppliersel.typing import Array, Indices
from suppliersel_pairs.decoder import Decoder
from suppliersel_pairs.share import cheapest_policy
from suppliersel_pairs.steering import SteeredDecoder, has_only_scenarios

_ACTIVE_KEYS = 4
"""About so many keys of each group lie outside the dead zone at a random point."""
_DEAD_ZONES = 0.1, 0.8
"""The least and the largest share of a key's range that does nothing."""
_MOST_FINE_KEYS = 60
"""With nothing but scenarios to steer for, more keys than these by offer and by item and period only slow a search."""
_USUAL_SHARE = 0.501
"""The part of the box in which a pair of the cheapest policy is open. It just includes the middle."""


class LotDecoder(Decoder):
    """Decodes points of `size` keys. At the middle of the box, the pairs of the `cheapest_policy` are open."""

    def __init__(self, model: suppliersel.Model, width: float, share: float, *, is_steered: bool = True) -> None:
        """Unless it `is_steered`, a point has no steering keys, and all levels are 0."""
        super().__init__(model, width, share)
        interval, sources = cheapest_policy(model)
        ranks = np.argsort(self._offers.by_merit, axis=1).T
        is_usual = ((ranks < sources) & (np.arange(model.shape[2]) % interval == 0)).ravel()
        self._stretch = np.where(is_usual, np.minimum(self._stretch, share / _USUAL_SHARE), self._stretch)

        if self._drafting:
            groups = self._drafting.groups
        else:  # the greedy rule falls short only where items compete for the store
            groups = [] if self._offers.is_unlimited else [model.demand[:, 1:].size]
        dead = np.repeat([np.clip(1 - _ACTIVE_KEYS / max(size, 1), *_DEAD_ZONES) for size in groups], groups)
        has_key = np.full(len(dead), is_steered)
        if self._drafting and model.scenarios:
            if has_only_scenarios(model) and sum(groups[-2:]) > _MOST_FINE_KEYS:
                has_key[-sum(groups[-2:]) :] = False
            count = sum(self._drafting.hedging.groups)
            dead, has_key = np.append(dead, np.zeros(count)), np.append(has_key, np.full(count, is_steered))
        self._has_key, self._dead = has_key, dead[has_key]
        self.size += len(self._dead)
        self._polisher = None
        if self._drafting and model.objectives and not model.scenarios:
            from suppliersel_pairs.polishing import Polisher

            self._polisher, self.size = Polisher(model, self._weighing.rates), self.size + model.shape[0]

    def __call__(self, points: Array) -> tuple[Array, Indices, Indices]:
        plans = super().__call__(points)
        if not self._polisher:
            return plans
        of_items = points[:, self._pairs + len(self._dead) : -len(self._weighing.rates)] / self._width
        return self._polisher(plans, self._keys(points) - self._threshold, self._factors(points), of_items)

    def _draft_decoder(self, model: suppliersel.Model) -> SteeredDecoder:
        return SteeredDecoder(model, self._weighing.rates)

    def _levels(self, points: Array) -> Array:
        from_middle = points[:, self._pairs : self._pairs + len(self._dead)] * (2 / self._width) - 1
        levels = np.zeros((len(points), len(self._has_key)))
        levels[:, self._has_key] = (from_middle - from_middle.clip(-self._dead, self._dead)) / (1 - self._dead)
        return levels
