"""Simulated annealing over the moves of `moves.py`.

Limits may be broken on the way, at an adaptive penalty: its weight rises while the plan is infeasible, and falls while
it is feasible. Changes of pairs have one temperature, and changes of orders another. Each move is made in the draft,
and undone if it is rejected.
"""

import numpy as np
from numba import njit

from suppliersel import Draft
from suppliersel_replan.moves import change_items, change_pairs, change_quantities, list_live, resize_order
from suppliersel_replan.work import OPTIONS, Work, kernel, value_of

_QUANTITY_MOVES = 10
"""So many changes of quantities take as long as planning one item."""


@njit(cache=True)
def seed(number: int) -> None:
    """Seed Numba's own random generator, which only compiled code can reach."""
    np.random.seed(number)


@njit(cache=True, **OPTIONS)
def anneal(draft: Draft, work: Work, steps: int, pair_share: float) -> int:
    """Anneal for at least `steps` steps at fixed temperatures, and return how many were taken.

    An annealing step is the planning of one item. About `pair_share` of them go to changes of pairs.
    """
    dials, totals, taken, by_pairs = work.dials[0], draft.totals[0], 0, 0
    while taken < steps:
        live, is_pairs = list_live(draft, work), by_pairs < pair_share * (taken + np.random.random() * steps)
        acceptable = _acceptable(draft, work, dials.pair_heat if is_pairs else dials.order_heat)
        count = max(1, change_pairs(draft, work, live, acceptable) if is_pairs else change_items(draft, work, live))
        _judge(draft, work, acceptable)
        taken, by_pairs = taken + count, by_pairs + count * is_pairs
        for _ in range(0 if is_pairs else _QUANTITY_MOVES):
            acceptable = _acceptable(draft, work, dials.order_heat)
            if dials.resizes and np.random.random() < dials.resizes:
                resize_order(draft, work, live)
            else:
                change_quantities(draft, work, live)
            _judge(draft, work, acceptable)
        taken += not is_pairs
        dials.penalty_weight = min(max(dials.penalty_weight * (1.004 if totals.broken else 0.998), 0.05), 100)
    return taken


@kernel
def _acceptable(draft: Draft, work: Work, heat: float) -> float:
    """Draw the highest `value_of` that the next move may reach: the Metropolis rule at temperature `heat`."""
    return value_of(draft, work) - heat * np.log(1 - np.random.random())


@kernel
def _judge(draft: Draft, work: Work, acceptable: float) -> None:
    """Record the draft if it is the best feasible plan at true costs. Then keep the move, or undo it."""
    totals, dials = draft.totals[0], work.dials[0]
    if not totals.broken and totals.sharpness == 1 and totals.cost + 1e-11 * abs(totals.cost) < dials.best_cost:
        dials.best_cost = totals.cost
        for cell in work.offered:
            work.best[cell] = draft.units[cell]
    if value_of(draft, work) > acceptable:
        draft.undo(0)
    draft.keep()
