"""What runs are ranked by: profit or, with several objectives, an indicator of their fronts."""

from typing import NamedTuple

from suppliersel.problem.data.instance import Instance
from suppliersel.study.store.reference import amount


class Indicator(NamedTuple):
    key: str
    """Its column in runs.csv."""
    name: str
    sign: int
    """1 where more of that column is better, and -1 where less is."""
    shown: int = 1
    """What the column is multiplied by for a reader."""

    @classmethod
    def of(cls, instance: Instance) -> "Indicator":
        """Profit; where nothing is sold, shown as cost."""
        return PROFIT if instance.sells else COST

    @property
    def is_money(self) -> bool:
        return self.key == PROFIT.key

    @property
    def worse(self) -> str:
        """Where a worse value lies from a better one, as they are shown."""
        return "below" if self.sign == self.shown else "above"

    def amount(self, profit: float, beside: float | None = None) -> str:
        return amount(self.shown * profit, beside)


PROFIT, COST = Indicator("profit", "profit", 1), Indicator("profit", "cost", 1, -1)
HYPERVOLUME = Indicator("hypervolume", "hypervolume", 1)
SECOND_OPINIONS = Indicator("igd_plus", "IGD+", -1), Indicator("epsilon", "epsilon", -1)
"""Like hypervolume, these never prefer a front to one that dominates it. The field's other indicators can."""
