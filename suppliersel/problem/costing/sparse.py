"""Plans as lists of their orders above 0, so that work on them grows with those and not with items x suppliers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from suppliersel.typing import Array, Indices


@dataclass(frozen=True)
class SparsePlans:
    """The rows of a CSR matrix: plan n orders `units[a:b]` in the flat `cells[a:b]`, where a, b = starts[n:n + 2]."""

    units: Array
    cells: Indices
    starts: Indices
    size: int
    """I x J x T"""

    @classmethod
    def of(cls, plans: Iterable[Array], size: int) -> "SparsePlans":
        """From flat plans, of which only one need exist at a time."""
        units, cells = [np.empty(0)], [np.empty(0, dtype=np.int64)]
        for plan in plans:
            cells.append(np.flatnonzero(plan))
            units.append(plan[cells[-1]])
        return cls(np.concatenate(units), np.concatenate(cells), np.cumsum([len(each) for each in cells]), size)

    @classmethod
    def joined(cls, parts: Sequence["SparsePlans"]) -> "SparsePlans":
        """The plans of all these, which `of` or `only` has made, in order."""
        units, cells = (np.concatenate([getattr(part, name) for part in parts]) for name in ("units", "cells"))
        return cls(
            units, cells, np.concatenate([[0], *(np.diff(part.starts) for part in parts)]).cumsum(), parts[0].size
        )

    @classmethod
    def from_flat(cls, flat: Array, count: int, size: int) -> "SparsePlans":
        """So many plans, from what `flat` gave. Raises `ValueError` if that is damaged."""
        starts, (cells, units) = flat[: count + 1].astype(np.int64), np.split(flat[count + 1 :], 2)
        if starts[-1] != len(cells) or (np.diff(starts) < 0).any() or not ((cells >= 0) & (cells < size)).all():
            raise ValueError("the plans of a front are damaged")
        return cls(units, cells.astype(np.int64), starts, size)

    def flat(self) -> Array:
        """All in one array, to be stored."""
        return np.concatenate([self.starts, self.cells, self.units])

    def only(self, kept: Indices) -> "SparsePlans":
        """A copy of these plans, in this order."""
        lengths = self.starts[kept + 1] - self.starts[kept]
        starts = np.r_[0, lengths.cumsum()]
        entries = np.arange(starts[-1]) + np.repeat(self.starts[kept] - starts[:-1], lengths)
        return SparsePlans(self.units[entries], self.cells[entries], starts, self.size)

    @property
    def repeats_a_cell(self) -> bool:
        return any(len(np.unique(mine)) < len(mine) for mine in np.split(self.cells, self.starts)[1:-1])

    def dense(self) -> Array:
        """(n, size)"""
        plans = np.zeros((len(self), self.size))
        mine = slice(self.starts[0], self.starts[-1])
        np.add.at(plans, (np.repeat(np.arange(len(self)), np.diff(self.starts)), self.cells[mine]), self.units[mine])
        return plans

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, n: int) -> Array:
        """One plan, dense and flat."""
        mine = slice(self.starts[n], self.starts[n + 1])
        return np.bincount(self.cells[mine], self.units[mine], self.size).astype(float, copy=False)
