"""The encoding `pairs`: search which supplier delivers when, and let a decoder choose the quantities."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

import suppliersel

if TYPE_CHECKING:
    from suppliersel.typing import Array, Indices

_WIDTH = 1000.0
"""The width of the box: about the paper's own, so that iGWO's displacement of 50 is a small move and not a leap."""


class Pairs:
    """One key for each supplier and period. High keys open their pair, and a greedy decoder fills the orders."""

    source = "docs/encodings.md"

    def __init__(self, model: suppliersel.Model, share: Annotated[float, Field(gt=0, lt=1)] | None = None) -> None:
        """`share` is the part of the box in which a key is open. By default it is fitted to the instance."""
        from suppliersel_pairs.decoder import Decoder
        from suppliersel_pairs.lots import LotDecoder
        from suppliersel_pairs.share import fitting_share

        self.repair = _needs_repair(model)
        self.notes = {"share": share or fitting_share(model)}
        decoder = partial(LotDecoder, is_steered=False) if model.scenarios else Decoder
        self._decoder = decoder(model, _WIDTH, self.notes["share"])
        self.lower, self.upper = np.zeros(self._decoder.size), np.full(self._decoder.size, _WIDTH)

    def decode_sparse(self, points: "Array") -> "tuple[Array, Indices, Indices]":
        return self._decoder(points)


class Lots:
    """The keys of `pairs`, and keys that steer how a need is split and how much is bought ahead."""

    source = "docs/encodings.md"

    def __init__(self, model: suppliersel.Model, share: Annotated[float, Field(gt=0, lt=1)] | None = None) -> None:
        """`share` is as for `pairs`."""
        from suppliersel_pairs.lots import LotDecoder
        from suppliersel_pairs.share import fitting_share

        self.repair = _needs_repair(model)
        self.notes = {"share": share or fitting_share(model)}
        self._decoder = LotDecoder(model, _WIDTH, self.notes["share"])
        self.lower, self.upper = np.zeros(self._decoder.size), np.full(self._decoder.size, _WIDTH)

    def decode_sparse(self, points: "Array") -> "tuple[Array, Indices, Indices]":
        return self._decoder(points)


def _needs_repair(model: suppliersel.Model) -> bool:
    """The general decoders repair their own plans, but see only the mean of any scenarios."""
    if not model.scenarios:
        return model.structure.can_be_netted
    has_limits = model.terms.limits or len(model.stock_limits[1]) or model.min_stock.any()
    return bool(has_limits or not model.balance.is_unmet[:, -1].all())


@suppliersel.hookimpl
def suppliersel_encodings() -> dict[str, type]:
    return {"pairs": Pairs, "lots": Lots}
