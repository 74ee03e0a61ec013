"""Which kind of model this is. The choice between the paper's code and the general code is made from here.

The paper's model has fast special code for costing, repair and proofs. The general code handles all fields and terms.
A model between the two, such as one with a safety stock, can be rewritten as the paper's: see `Model.netted`.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from suppliersel.problem.data.fields import PURCHASING, Effect

_OTHERS = {"storage_limit": Effect.STORE, "price_breaks": Effect.PRICE}
"""The effects of what is not a purchasing field: a storage limit that varies by period, and quantity discounts."""


@dataclass(frozen=True)
class Structure:
    """The fields in force that the paper's model lacks, and what they ask of the code."""

    fields: frozenset[str]

    @cached_property
    def effects(self) -> frozenset[Effect]:
        known = _OTHERS | {name: field.effect for name, field in PURCHASING.items()}
        return frozenset(known.get(name, Effect.TERM) for name in self.fields)

    @property
    def has_paper_arrays(self) -> bool:
        """Whether the paper's arrays say all there is. A lead time is just a capacity of 0 in the first periods."""
        return self._is_within({Effect.OFFER})

    @property
    def has_paper_needs(self) -> bool:
        """As `has_paper_arrays`, except that the storage limit may vary by period."""
        return self._is_within({Effect.OFFER, Effect.STORE})

    @property
    def can_be_netted(self) -> bool:
        """Whether it becomes the paper's model once receipts and minimum stock are taken into the demand."""
        return self._is_within({Effect.OFFER, Effect.STORE, Effect.NEED})

    @property
    def has_lot_sizes(self) -> bool:
        """Whether some orders must be whole packs or reach a minimum."""
        return Effect.LOT in self.effects

    @property
    def has_own_terms(self) -> bool:
        """Whether a term is in force other than the built-in purchasing fields."""
        return any(name not in PURCHASING and name not in _OTHERS for name in self.fields)

    @property
    def limits(self) -> list[str]:
        """The built-in purchasing fields in force that can make the model infeasible: those that have a `cure`."""
        return [name for name, field in PURCHASING.items() if field.cure and name in self.fields]

    def _is_within(self, effects: Collection[Effect]) -> bool:
        return self.effects.issubset(effects)
