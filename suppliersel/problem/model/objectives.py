"""A model's objectives as vectors, and how finely they are told apart.

A vector has profit first, and then the measures. It is *minimised*: each entry is the total times its sense, so that
lower is better in all.
"""

from typing import NamedTuple

import numpy as np

from suppliersel.problem.model.arrays import Arrays, frozen
from suppliersel.problem.model.general_bound import ranges
from suppliersel.problem.model.transforms import term_lattice
from suppliersel.problem.tolerance import CLEARLY, rounding_error
from suppliersel.typing import Array

_RELATIVE = 1e-9
"""Totals that differ by less than this share are equal, as a bound and a plan are in a proof of optimality."""
_FINEST_GRAIN = 1e-11
"""The finest grain, as a share of the size of a sum, that stays clear of its rounding error."""


class Objectives(NamedTuple):
    """Each array has an entry for each of the K objectives."""

    names: tuple[str, ...]
    """`profit`, and then the measures."""
    senses: Array
    """1 where lower is better, and -1 where higher is."""
    grain: Array
    """Every total is a multiple of this, as with whole units and rates in cents; 0 if no such number is known."""
    noise: Array
    """About how far the feasibility tolerance can move a total that has no grain."""
    utopia: Array
    """A minimised vector that no plan beats in any objective. It follows from the box alone, and so is far off."""

    @classmethod
    def of(cls, model: Arrays, box: Array, floor: Array) -> "Objectives":
        """`box` (I, J, T) is the search bound, and `floor` (I, T) the least stock."""
        terms, rows, lattice = model.terms, model.terms.objective_rows, term_lattice(model)
        grain = np.where(lattice.grain > _FINEST_GRAIN * model.term_sizes, lattice.grain, 0)
        noise = model.term_tolerance * np.where(lattice.is_continuous, CLEARLY * model.shape[0], 3)
        is_whole = ((model.order_step > 0) | ~box.any(axis=2)).all()
        of_profit = 0 if is_whole else np.abs(model.net_margin * (box > 0)).max(axis=1) * model.stock_tolerance
        turnover = abs(model.idle_profit) + model.revenue.max(axis=1) @ model.demand.sum(axis=1)  # profit may be near 0

        least = ranges(model, box, floor).of_rows(terms.matrix, terms.constant - model.term_tolerance).lower
        best_margin = np.maximum(model.net_margin + model.price - model.lowest_price, 0)
        least_cost = least[terms.cost_rows].sum() - model.idle_profit - (best_margin * box).sum()
        return cls(
            ("profit", *model.objectives),
            frozen(np.r_[-1, terms.objective_senses]),
            frozen(np.r_[0, grain[rows]]),
            frozen(np.r_[np.sum(of_profit) + rounding_error(100 * turnover), noise[rows]]),
            frozen(np.r_[least_cost, least[rows]]),
        )

    def resolution(self, vectors: Array) -> Array:
        """(..., K) by how much a total must differ from each of these to be another: half the grain, or the noise."""
        return np.where(self.grain > 0, self.grain / 2, self.noise + _RELATIVE * np.abs(vectors))
