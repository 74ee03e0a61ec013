"""A model's objectives as vectors, and how finely they are told apart.

A vector has profit first, and then the measures. It is *minimised*: each entry is the total times its sense, so that
lower is better in all.
"""

from typing import NamedTuple

import numpy as np

from suppliersel.problem.model.arrays import Arrays, frozen
from suppliersel.problem.model.general_bound import ranges
from suppliersel.problem.model.transforms import term_lattice
from suppliersel.problem.terms.precision import row_units
from suppliersel.problem.tolerance import ABSOLUTE, CLEARLY, rounding_error
from suppliersel.typing import Array

_RELATIVE = 1e-9
"""Totals that differ by less than this share are equal, as a bound and a plan are in a proof of optimality."""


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
        noise = ABSOLUTE * row_units(terms) * np.where(lattice.is_continuous, CLEARLY * model.shape[0], 3)
        # An item counts at its best offer. A prohibitive one, which no plan takes, must not blur the others.
        best = np.abs(np.nan_to_num(np.where(box > 0, model.margin, -np.inf).max(axis=(1, 2)), neginf=0))
        is_continuous = ((model.order_step == 0) & box.any(axis=2)).any(axis=1)
        turnover = abs(model.constant_revenue) + (best + model.revenue.max(axis=1)) @ model.demand.sum(axis=1)
        of_profit = (best * is_continuous) @ model.stock_tolerance[:, -1] + rounding_error(100 * turnover)

        grain = lattice.grain.copy()
        if model.scenarios:  # a mean over them has no grain
            by_stock = CLEARLY * model.stock_tolerance[:, -1]
            of_profit = max(of_profit, model._dearest_unit @ by_stock / CLEARLY)
            built_in = {"risk": CLEARLY * of_profit, "shortage": by_stock.sum()}
            for name in model._varying:
                row = terms.row_of_measure[name]
                grain[row], noise[row] = 0, built_in[name] if name in model.scenarios.built_in else noise[row]

        least = ranges(model, box, floor).of_rows(terms.matrix, terms.constant - model.term_tolerance).lower
        best_margin = np.maximum(model.net_margin + model.price - model.lowest_price, 0)
        least_cost = least[terms.cost_rows].sum() - model.idle_profit - (best_margin * box).sum()
        return cls(
            ("profit", *model.objectives),
            frozen(np.r_[-1, terms.objective_senses]),
            frozen(np.r_[0, grain[rows]]),
            frozen(np.r_[of_profit, noise[rows]]),
            frozen(np.r_[least_cost, least[rows]]),
        )

    def resolution(self, vectors: Array) -> Array:
        """(..., K) by how much a total must differ from each of these to be another.

        That is half the grain, or the noise where there is none; and never less than a billionth of the total.
        """
        least = _RELATIVE * np.abs(vectors)
        return np.where(self.grain > 0, np.maximum(self.grain / 2, least), self.noise + least)
