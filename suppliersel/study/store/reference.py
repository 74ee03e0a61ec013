"""The value that gaps are measured from."""

import math
from dataclasses import dataclass, field

from suppliersel.harness.run import closes


@dataclass(frozen=True)
class Reference:
    """What the gaps on an instance are measured from."""

    kind: str
    """`optimum` (proved), `bound`, `infeasible` (proved) or `none`"""
    value: float | None = None
    """The optimum or the bound, as a profit."""
    shipped: bool = False
    """Whether the reference came with the package, not from a run of the study."""
    best: float | None = field(default=None, compare=False)
    """The profit of the best known plan, of the study or shipped."""

    @classmethod
    def from_bound(cls, bound: float, best_profit: float | None, *, shipped: bool = False) -> "Reference":
        """An optimum if `best_profit` meets the bound; else a bound."""
        if best_profit is not None and closes(bound, best_profit):
            return cls("optimum", min(bound, best_profit), shipped, best_profit)
        return cls("bound", bound, shipped, best_profit)

    def gap(self, profit: float | None) -> float | None:
        """(reference - profit) / |reference|, or just the difference where the reference is 0."""
        if self.value is None or profit is None:
            return None
        return (self.value - profit) / (abs(self.value) or 1.0)

    def gap_to_best(self, profit: float | None) -> float | None:
        """As `gap`, but measured from the best known plan."""
        return Reference("optimum", self.best).gap(profit)

    @property
    def _is_open(self) -> bool:
        """Whether a better plan than the best known one may exist."""
        return self.kind in ("bound", "none")

    @property
    def name(self) -> str:
        """The kind as tables show it, such as `proved optimum`."""
        names = {"optimum": "proved optimum", "bound": "best bound", "infeasible": "proved infeasible"}
        return names.get(self.kind, "no reference") + (" (shipped)" if self.shipped else "")

    def __str__(self) -> str:
        if self.value is None:
            return self.name
        return f"{self.name} {amount(self.value)}" + (", so gaps are absolute" if self.value == 0 else "")


def amount(value: float, beside: float | None = None) -> str:
    """An amount of money as text, with two decimals.

    Where money is in so large a unit that the amount is below 1, it has four significant digits. If `beside` is given,
    that amount decides the number of decimals instead.
    """
    size = abs(value if beside is None else beside)
    return f"{value:z,.{3 - math.floor(math.log10(size)) if 1e-12 < size < 1 else 2}f}"
