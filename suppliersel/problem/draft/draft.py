"""The public face of a draft: the same methods in Python and in code that Numba compiles."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import overload_method

from suppliersel.problem.draft import change, cover, mend, quote
from suppliersel.problem.draft.build import arrays_of
from suppliersel.problem.draft.state import DraftArrays
from suppliersel.problem.model.model import Model
from suppliersel.typing import Array


class Draft(DraftArrays):
    """A plan whose cost and violations are kept up to date as single orders change, under any fields and terms.

    Pass it to a function under `numba.njit`, where a change takes some tens of nanoseconds. Nothing is checked, and
    only `task.submit` makes a plan count. It holds these arrays, all but the first of records:

    - `units`, the flat plan. Its cell `(i * J + j) * T + t` belongs to the pair `j * T + t`.
    - `offers`, by cell, with its `item`, `pair` and `period`. An order is 0, or from `least` to `most` and a multiple
      of `step`, and a share `good` of it goes into stock. `cheapest` is the least that a good unit can cost, with
      holding to the end. `unit_cost` is what a unit costs beside its `price`. Beyond a million cells, the records of an
      item that a supplier never offers are all 0.
    - `pairs`. `orders` counts those that a pair has, and `cost` is its order cost. Set its `key` to steer `cover`.
    - `stocks`, (I, T). The `level` is `idle` in an empty plan, and must reach `required` within `tolerance`. `cover`
      aims at `wanted`. `carry` is the cost of holding a unit from then to the end, and `cheapest` the least so far.
    - `rows`, the sums of the terms and of storage. One of `kind` -1 is a limit: its `value` is at most `tolerance`.
      Before `clear`, set its `constant` to minus infinity to lift it. Any other is a step, with the result `made`.
    - `totals`, one record. `cost` is minus profit, `broken` counts the failed constraints, and `penalty` weighs them
      as money. Before `clear`, set `sharpness` from 1 down to 0 to pay counts such as trucks as fractions.
    """

    @classmethod
    def of(cls, model: Model, upper: Array | None = None) -> "Draft":
        """An empty plan, whose orders may grow to `upper` (I, J, T), or else to the search bound.

        With scenarios it is a draft of `model.nominal`, in which the mean share of each delivery arrives.
        """
        upper = model.search_bound if upper is None else model.allowed_below(upper)
        draft = cls(*arrays_of(model.nominal, upper, model.arrives))
        draft.clear()
        return draft

    def clear(self) -> None:
        """Remove every order."""
        change.clear(self)

    def load(self, orders: Array) -> None:
        """Start from a flat plan, which must not be the draft's own `units`. This also clears rounding drift."""
        change.load(self, orders)

    def set(self, cell: int, units: float) -> None:
        """Change one order, to a size that `round_up` or `round_down` gave."""
        change.set_order(self, cell, units)

    def undo(self, changes: int) -> None:
        """Take back the latest changes, until `totals[0].changes` is `changes` again."""
        change.undo(self, changes)

    def keep(self) -> None:
        """Make the changes so far final, and count them from 0 again."""
        change.keep(self)

    def quote(self, cell: int, units: float) -> tuple[float, float]:
        """About the cost and the penalty that `set` would add, apart from those of `quote_stock` and of shortage.

        A pair whose `key` is above 0 counts as paid for.
        """
        return quote.quote(self, cell, units)

    def quote_stock(self, item: int, period: int, level: float) -> tuple[float, float]:
        """What another level of stock would add by backlog, storage and terms. Holding is in `quote`."""
        return quote.quote_stock(self, item, period, level)

    def limits(self, cell: int) -> tuple[float, float, float]:
        """For one order: the least that avoids a shortage, and about the least and most that meet the other limits."""
        return quote.limits(self, cell)

    def round_up(self, cell: int, units: float) -> float:
        """Round up to whole packs and the minimum order, but not beyond the cell's `most`."""
        return quote.round_up(self, cell, units)

    def round_down(self, cell: int, units: float) -> float:
        """Round down to whole packs, and to 0 below the minimum order."""
        return quote.round_down(self, cell, units)

    def cover(self, item: int, period: int, reach: int) -> None:
        """Buy what an item lacks in a period, in lots for up to `reach` more periods, at the least cost for each unit.

        A pair whose key is above 0 counts as paid for, and one at 0 at its order cost. One below 0 is opened only
        where no other can serve within the limits, the highest first; and one at minus infinity is never used.
        """
        cover.cover(self, item, period, reach)

    def mend(self, reach: int) -> None:
        """`cover` every need, and cut, raise or move orders while that lowers the penalty. Then `keep`.

        It is greedy, so limits may stay broken although a feasible plan exists.
        """
        mend.mend(self, reach)


def _compile_as(name: str, function: Callable[..., Any]) -> None:
    """Make `draft.name(...)` call `function` in code that Numba compiles."""

    def method(draft: Any, *arguments: Any) -> Any:
        return (lambda draft, *arguments: function(draft, *arguments)) if draft.instance_class is Draft else None

    options = {"_nrt": False, "forceinline": True}
    overload_method(types.BaseNamedTuple, name, jit_options=options, strict=False)(method)


for _name, _function in {
    "set": change.set_order,
    **{name: getattr(change, name) for name in ("clear", "load", "undo", "keep")},
    **{name: getattr(quote, name) for name in ("quote", "quote_stock", "limits", "round_up", "round_down")},
    "cover": cover.cover,
    "mend": mend.mend,
}.items():
    _compile_as(_name, _function)
