"""Compiling terms by tracing.

Each term's `define` is called on a plan of symbolic arrays, and the costs, limits and measures that it states are kept
as sparse rows. It is then called again on NumPy arrays of made-up plans. A term that gives other numbers there than its
rows do is refused.
"""

import contextlib
import re
import traceback
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from suppliersel.errors import InputError, suggest
from suppliersel.problem.terms.compiled import Part, Role, Terms
from suppliersel.problem.terms.reach import Signs
from suppliersel.problem.terms.rows import Rows, Unsupported
from suppliersel.problem.terms.symbolic import WHAT_WORKS, Condition, Symbolic
from suppliersel.problem.terms.tape import Tape
from suppliersel.problem.terms.trial import Trial
from suppliersel.problem.terms.variables import MIXED, SENSES, Step, places
from suppliersel.typing import Indices

_CURE = (
    "Use & and | on comparisons alone, write a = a + b for a += b, and let define depend on nothing but plan and data."
)
_LIBRARIES = (
    Path(__file__).parent,
    Path(np.__file__).parent,
    Path(np.__file__).parents[1] / "scipy",
    Path(contextlib.__file__),
)


class NotAsInNumpy(InputError):
    """A term means something else on numbers than it does as compiled."""


class Plan:
    """What a term's `define` is given. Its arrays work as NumPy's do, as far as a MILP can state the result."""

    def __init__(self, tape: Tape, taken: Container[str]) -> None:
        self._tape, self._shape, self._taken = tape, tape.shape, taken
        self._stated: list[tuple[str, Rows]] = []
        """Every cost, limit and measure of the latest term, as it was given."""
        self._limits: list[tuple[str, Rows, tuple[int, ...]]] = []
        self._totals: list[Part] = []
        """The costs and measures."""

    @cached_property
    def orders(self) -> Symbolic:
        """(I, J, T) the units ordered, defective ones included, by period of delivery"""
        return self._block(self._tape.variables.orders, self._shape)

    @cached_property
    def spend(self) -> Symbolic:
        """(I, J, T) what is paid for each order, after discounts"""
        return self._block(self._tape.variables.spend, self._shape)

    @cached_property
    def open(self) -> Symbolic:
        """(J, T) 1 where the supplier delivers anything, else 0"""
        return self._block(self._tape.variables.open, self._shape[1:])

    @cached_property
    def stock(self) -> Symbolic:
        """(I, T) at the end of each period; a backlog is negative"""
        return self._block(self._tape.variables.stock, self._shape[::2])

    def require(self, name: str, condition: Any) -> None:
        """A limit, written with <=, >= or ==, on every entry. `name` is that of its violations."""
        if not isinstance(condition, Condition):
            raise Unsupported("require takes a name, and a quantity of the plan compared by <=, >= or ==, once")
        for excess in condition.excesses:
            self._stated.append((name, excess.rows))
            rows = Rows(excess.rows.matrix.copy(), excess.rows.constant)
            rows.matrix.eliminate_zeros()
            always_holds = np.isneginf(rows.constant) | ((rows.lengths == 0) & (rows.constant <= 0))
            if not always_holds.all():
                self._limits.append(
                    (self._checked(name), _finite(rows.take(np.flatnonzero(~always_holds))), excess.shape)
                )

    def pay(self, name: str, amount: Any) -> None:
        """A cost: the sum of all entries of `amount`. `name` is that of its line."""
        rows = self._total(name, amount)
        if rows.matrix.count_nonzero() or rows.constant.any():
            self._totals.append(Part(Role.COST, self._checked(name), rows))

    def measure(self, name: str, amount: Any, better: str = "lower") -> None:
        """A total beside profit, which may be limited or be an objective: the sum of all entries of `amount`."""
        if better not in SENSES:
            raise Unsupported(f'better is {better!r:.40}. Give "lower" or "higher"')
        if (name, -SENSES[better]) in (part.label for part in self._totals):
            raise Unsupported(f"the measure '{name}' was stated before with the other value of better. Give both one")
        self._add_measure(self._checked(name), amount, SENSES[better])

    def mean_of_largest(self, amounts: Any, share: float, axis: int | None = None) -> Symbolic:
        """The mean of the largest `share` of the amounts: their CVaR, if they are equally likely losses."""
        if not isinstance(share, Real) or not 0 < float(share) <= 1:
            raise Unsupported(f"the share of mean_of_largest is {share!r:.40}. Give a number above 0 and at most 1")
        amounts = self.open[0, 0] * 0 + amounts
        amounts = amounts.ravel() if axis is None else np.moveaxis(amounts, axis, -1)
        if not amounts.size:
            raise Unsupported("mean_of_largest got no amounts")
        groups = amounts.size // amounts.shape[-1]
        means = self._tape.largest_mean(_finite(amounts.rows), groups, float(share))
        return Symbolic(self._tape, means, amounts.shape[:-1])

    def _add_measure(self, name: str, amount: Any, sense: int) -> None:
        self._totals.append(Part(Role.MEASURE, (name, sense), self._total(name, amount).times(np.array([sense]))))

    def _total(self, name: str, amount: Any) -> Rows:
        rows = _finite((self.open[0, 0] * 0 + amount).sum().rows)
        self._stated.append((name, rows))
        return rows

    def _checked(self, name: object) -> str:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_ -]{0,59}", name):
            raise Unsupported(
                f"{name!r:.40} cannot name a cost, limit or measure. Use letters, digits and _, and put it first"
            )
        if name in self._taken:
            raise Unsupported(f"the name '{name}' is the model's own. Choose another")
        return name

    def _block(self, numbers: slice, shape: tuple[int, ...]) -> Symbolic:
        """The variables with these numbers, as a symbolic array."""
        return Symbolic(self._tape, Rows.of_variables(np.arange(numbers.start, numbers.stop)), shape)

    def _compiled(self, fields: list[str]) -> Terms:
        """All that has been stated."""
        steps = [(step, rows) for step, rows in self._tape.steps if len(rows.constant)]
        blocks: list[tuple[Role, Any, Rows]] = [(Role.STEP, *each) for each in steps]
        blocks += [(Role.LIMIT, name, rows) for name, rows, _ in self._limits]
        places = self._places([rows for _, rows in steps])
        parts = [Part(role, label, rows, its) for (role, label, rows), its in zip(blocks, places, strict=True)]
        return Terms.of([*parts, *self._totals], self._tape.width, fields)

    def _places(self, steps: list[Rows]) -> list[Indices]:
        """For each block of steps and of limits, (rows, 3) the item, supplier and period that each row is about."""
        found = []
        first, of_steps = 0, np.full((self._tape.width - self._tape.variables.size, 3), MIXED)
        for rows in steps:
            of_steps[first : first + len(rows.constant)] = self._shared_places(rows, of_steps)
            found.append(of_steps[first : (first := first + len(rows.constant))])
        for _, rows, shape in self._limits:
            found.append(self._shared_places(rows, of_steps))
            # With only one item, supplier or period, every row seems to be about it. So it is named only if the
            # limit's own shape has an axis of length 1 for it.
            single = [axis for axis in (2, 1, 0) if self._shape[axis] == 1]
            found[-1][:, single[shape.count(1) :]] = MIXED
        return found

    def _shared_places(self, rows: Rows, of_steps: Indices) -> Indices:
        """(rows, 3) the item, supplier and period that all the variables of a row share; `MIXED` where they differ.

        A running total, or a change between periods, belongs to its last period.
        """
        found, has_any = np.full((len(rows.constant), 3), MIXED), rows.lengths > 0
        if has_any.any():
            variables, first = rows.matrix.indices.astype(np.int32), self._tape.variables.size
            of_entries, starts = places(self._shape, variables), rows.matrix.indptr[:-1][has_any]
            of_entries[variables >= first] = of_steps[variables[variables >= first] - first]
            most = np.maximum.reduceat(of_entries, starts)
            is_shared = np.minimum.reduceat(of_entries, starts) == most
            is_shared[:, 2] |= np.ptp(most[:, 2]) > 0
            found[has_any] = np.where(is_shared, most, MIXED)
        return found


def compile_terms(
    terms: Mapping[str, tuple[type, Callable[[], Any], list[str]]], taken: Container[str]
) -> Terms | None:
    """Compile the terms, and check them against NumPy. Returns None if they state nothing.

    `terms` has, by name, each term's class, a function that makes its `data`, and those of its fields that are given.
    No cost, limit or measure may have a name that is `taken`.
    """
    numbers = next(iter(terms.values()))[1]()
    tape, fields, stated = Tape(numbers.price.shape, np.isfinite(numbers.backlog_cost)), [], {}
    plan = Plan(tape, taken)
    for name, (cls, make_data, given) in sorted(terms.items()):
        before, plan._stated = len(plan._limits) + len(plan._totals), []
        with _blamed_on(name, data := make_data()):
            cls().define(plan, data)
        fields += given if len(plan._limits) + len(plan._totals) > before else []
        stated[name] = plan._stated
    compiled = plan._compiled(fields) if fields else None
    if compiled:
        _refuse_rewarded_means(replace(compiled, objectives=tuple(compiled.row_of_measure)))
    del plan  # its arrays are as large as a trial's

    for trial in Trial.some(tape, numbers.demand, numbers.price):
        for name, (cls, make_data, _) in sorted(terms.items()):
            with _blamed_on(name, data := make_data(), "on plain NumPy arrays it raises "):
                cls().define(numeric := trial.plan(), data)
                difference = trial.difference(stated[name], numeric)
            if difference:
                raise NotAsInNumpy(f"the term {name} means something else on NumPy arrays: {difference}. {_CURE}")
    return compiled


def _refuse_rewarded_means(terms: Terms) -> None:
    """The mean of the largest amounts is convex, so its linear form holds only where a lower value is better."""
    is_mean = terms.step_of_row == Step.LARGEST_MEAN
    if is_mean.any() and Signs.of(terms).higher_helps[-len(is_mean) :][is_mean].any():
        raise InputError(
            f"the terms of {', '.join(terms.fields)}: mean_of_largest can be paid for or limited from above, but here "
            "a larger one may be better. For the mean of the smallest, write -plan.mean_of_largest(-amounts, share)."
        )


@contextlib.contextmanager
def _blamed_on(term: str, data: object, opening: str = "") -> Iterator[None]:
    """Turn whatever a term raises into an `InputError` that names the term and the line of its source."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, AttributeError) and error.obj is data:
            error.args = (f"data has no field '{error.name}'. {suggest(str(error.name), vars(data))}",)
        elif isinstance(error, AttributeError) and isinstance(error.obj, Symbolic):
            error.args = (f"a term cannot state .{error.name}. {WHAT_WORKS}",)
        kind = "" if isinstance(error, Unsupported) else f"{type(error).__name__}: "
        raise InputError(f"the term {term}{_line_of(error)}: {opening}{kind}{str(error).rstrip('. ')}.") from None


def _line_of(error: Exception) -> str:
    """The innermost line of the traceback outside this folder and the libraries, worded for a message."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not any(map(Path(frame.filename).is_relative_to, _LIBRARIES))]
    if not theirs:
        return ""
    source = f" (`{theirs[-1].line}`)" if theirs[-1].line else ""
    return f", {Path(theirs[-1].filename).name}, line {theirs[-1].lineno}{source}"


def _finite(rows: Rows) -> Rows:
    if not (np.isfinite(rows.matrix.data).all() and np.isfinite(rows.constant).all()):
        raise Unsupported("it gives NaN or infinity. Look for a division by 0, or a product with an unlimited value")
    return rows
