"""Symbolic arrays, which support the part of NumPy that a MILP can state exactly.

Each entry is a linear expression in the plan's variables, held as one sparse row. Linear operations pick, scale and add
rows. Nonlinear ones, such as `abs`, `np.maximum` and `np.floor`, are reduced to a few steps, each of which puts
auxiliary variables on the `Tape`, so that the result is linear again.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin

from suppliersel.problem.terms.einsum import einsum
from suppliersel.problem.terms.rows import Rows, Unsupported, refuse_too_large
from suppliersel.problem.terms.tape import Tape
from suppliersel.problem.terms.variables import Step
from suppliersel.typing import Array, Indices

Axis = int | tuple[int, ...] | None
WHAT_WORKS = "Use sums, slices, np.stack, products with data, x > 0, np.maximum, np.minimum, abs, np.ceil and np.floor"
_JOINING = ("stack", "concatenate", "hstack", "vstack", "column_stack")
_REARRANGING = ("moveaxis", "swapaxes", "expand_dims", "squeeze", "broadcast_to", "roll", "flip", "repeat", "tile")
_NO_VALUE = "a quantity of the plan has no value yet, so `if`, `and`, max(), float() and np.array cannot use it"


class Symbolic(NDArrayOperatorsMixin):
    """An array of linear expressions: `rows` has one row for each entry, in C order."""

    def __init__(self, tape: Tape, rows: Rows, shape: tuple[int, ...]) -> None:
        self.tape, self.rows, self.shape = tape, rows, shape

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return len(self.rows.constant)

    # Rearranging

    def __len__(self) -> int:
        return len(self._row_numbers)

    def __iter__(self) -> Iterator["Symbolic"]:
        return map(self._take, self._row_numbers)

    def __getitem__(self, key: Any) -> "Symbolic":
        return self._take(self._row_numbers[key])

    def reshape(self, *shape: Any) -> "Symbolic":
        return self._take(self._row_numbers.reshape(*shape))

    def ravel(self) -> "Symbolic":
        return self.reshape(-1)

    flatten = ravel

    def copy(self) -> "Symbolic":
        return self[...]

    def astype(self, dtype: Any) -> "Symbolic":
        kind = np.dtype(dtype).kind
        if kind not in "bf" and not (kind in "iu" and self.tape.is_whole(self.rows)):
            raise Unsupported(f"a term cannot cut a quantity to {np.dtype(dtype)}. Use np.floor or np.ceil")
        return self.any(axis=()) if kind == "b" else self.copy()

    def transpose(self, *axes: Any) -> "Symbolic":
        return self._take(self._row_numbers.transpose(*axes))

    @property
    def T(self) -> "Symbolic":
        return self.transpose()

    # Adding up

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        axes = range(self.ndim) if axis is None else normalize_axis_tuple(axis, self.ndim)
        kept = [1 if at in axes else size for at, size in enumerate(self.shape)]
        groups = np.arange(np.prod(kept, dtype=int)).reshape(kept)
        rows = self.rows.gathered(self._row_numbers, np.broadcast_to(groups, self.shape), groups.size)
        return Symbolic(self.tape, rows, groups.shape if keepdims else groups.squeeze(tuple(axes)).shape)

    def mean(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        total = self.sum(axis, keepdims=keepdims)
        return total._times(total.size / self.size)

    def dot(self, other: Any) -> "Symbolic":
        return _dot(self, self._as_symbolic(other))

    def cumsum(self, axis: int | None = None) -> "Symbolic":
        if axis is None:
            return self.ravel().cumsum(0)
        numbers = np.moveaxis(self._row_numbers, axis, -1)
        repeats = self.rows.lengths[numbers].clip(1) @ np.arange(numbers.shape[-1], 0, -1.0)
        refuse_too_large(
            repeats.sum(), "A running total repeats all before it: sum over other axes first, or use plan.stock"
        )
        later, earlier = np.tril_indices(numbers.shape[-1])
        return Symbolic(
            self.tape, self.rows.gathered(numbers[..., earlier], numbers[..., later], self.size), self.shape
        )

    def any(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        """Whether any entry is not 0."""
        negated = self._times(-1.0 * self.tape.below_0(self.rows).reshape(self.shape))
        signs = self._step(Step.IS_ABOVE_0)._plus(negated._step(Step.IS_ABOVE_0))
        return signs.sum(axis, keepdims=keepdims)._step(Step.IS_ABOVE_0)

    def all(self, axis: Axis = None, *, keepdims: bool = False) -> "Symbolic":
        """Whether no entry is 0."""
        count = self.any(axis=()).sum(axis, keepdims=keepdims)
        return count._minus(self._as_symbolic(self.size / max(count.size, 1) - 1))._step(Step.IS_ABOVE_0)

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        axes = tuple(range(self.ndim)) if axis is None else normalize_axis_tuple(axis, self.ndim)
        numbers = np.moveaxis(self._row_numbers, axes, range(len(axes)))
        entries = self._take(numbers.reshape(-1, *numbers.shape[len(axes) :]))
        refuse_too_large(len(entries) * self.rows.matrix.nnz / 2, "For a limit on the largest, limit every entry")
        largest = reduce(_maximum, entries)
        return np.expand_dims(largest, axes) if keepdims else largest

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> Any:
        return -self._times(-1).max(axis, keepdims=keepdims)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        raised = self if min is None else np.maximum(self, min)
        return raised if max is None else np.minimum(raised, max)

    # NumPy's protocols, through which the operators come too

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        options.pop("out", None)  # x += y makes a new array
        if method != "__call__" or options or ufunc not in _UFUNCS:
            raise Unsupported(f"a term cannot state {ufunc.__name__}. {WHAT_WORKS}")
        return _UFUNCS[ufunc](*map(self._as_symbolic, inputs))

    def __array_function__(self, function: Callable[..., Any], types: Any, args: Any, options: Any) -> Any:
        name = {"amax": "max", "amin": "min"}.get(function.__name__, function.__name__)
        if name in _JOINING:
            return self._rearranged(lambda parts: function(parts, *args[1:], **options), args[0])
        if name in _REARRANGING:
            return self._take(function(self._row_numbers, *args[1:], **options))
        if name == "where" and len(args) == 3:
            if isinstance(args[0], Symbolic):
                return args[0].astype(bool) * self._as_symbolic(args[1])._minus(self._as_symbolic(args[2])) + args[2]
            return self._rearranged(lambda parts: np.where(args[0], *parts), args[1:])
        if name == "diff":
            return _diff(self._as_symbolic(args[0]), *args[1:], **options)
        if name == "einsum" and isinstance(args[0], str) and options.keys() <= {"optimize"}:
            return einsum(args[0], list(map(self._as_symbolic, args[1:])))
        if not callable(getattr(Symbolic, name, None)):
            raise Unsupported(f"a term cannot state np.{name}, or not on a plan. {WHAT_WORKS}")
        return getattr(self._as_symbolic(args[0]), name)(*args[1:], **options)

    def _no_value(self, *args: object, **kwargs: object) -> NoReturn:
        raise Unsupported(f"{_NO_VALUE}. {WHAT_WORKS}")

    __bool__ = __float__ = __int__ = __array__ = _no_value

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise Unsupported("entries of the plan cannot be assigned to. Slice it, or multiply it by a mask of data")

    def __repr__(self) -> str:
        return f"<a quantity of the plan, of shape {self.shape}>"

    @property
    def _row_numbers(self) -> Indices:
        """The row of each entry, in the array's shape. Indexing this tells which rows NumPy would pick."""
        return np.arange(self.size).reshape(self.shape)

    def _take(self, numbers: Any) -> "Symbolic":
        refuse_too_large(self.rows.lengths[numbers].sum())
        return Symbolic(self.tape, self.rows.take(numbers), np.shape(numbers))

    def _as_symbolic(self, value: Any) -> "Symbolic":
        """`value` as a symbolic array. Data becomes rows that have only a constant."""
        if isinstance(value, Symbolic):
            return value
        data = np.asarray(value, dtype=float)
        return Symbolic(self.tape, Rows.of_numbers(data), data.shape)

    def _broadcast_rows(self, shape: tuple[int, ...]) -> Rows:
        if shape == self.shape:
            return self.rows
        refuse_too_large(max(self.rows.matrix.nnz, self.size) * math.prod(shape) / max(self.size, 1))
        return self.rows.take(np.broadcast_to(self._row_numbers, shape))

    def _plus(self, other: "Symbolic") -> "Symbolic":
        shape = np.broadcast_shapes(self.shape, other.shape)
        return Symbolic(self.tape, self._broadcast_rows(shape) + other._broadcast_rows(shape), shape)

    def _minus(self, other: "Symbolic") -> "Symbolic":
        return self._plus(other._times(-1))

    def _times(self, factors: Any) -> "Symbolic":
        shape = np.broadcast_shapes(self.shape, np.shape(factors))
        return Symbolic(
            self.tape, self._broadcast_rows(shape).times(np.broadcast_to(factors, shape).ravel() * 1.0), shape
        )

    def _step(self, step: Step) -> "Symbolic":
        return Symbolic(self.tape, self.tape.apply(step, self.rows), self.shape)

    def _rearranged(self, pick: Callable[[list[Indices]], Any], arrays: Any) -> "Symbolic":
        """Apply a function such as `np.stack` or `np.where`, which only picks entries from several arrays.

        `pick` is run on row numbers, so an entry that it leaves out has no effect, even if it is NaN.
        """
        parts = [self._as_symbolic(each) for each in arrays]
        firsts = np.cumsum([0, *(part.size for part in parts)])
        numbers = pick([part._row_numbers + first for part, first in zip(parts, firsts, strict=False)])
        return Symbolic(self.tape, Rows.stack([part.rows for part in parts]).take(numbers), numbers.shape)


class Condition(Symbolic):
    """What <=, >= and == give. As a limit, each of `excesses` must be at most 0. As a number, it is 1 if they are."""

    def __init__(self, *excesses: Symbolic) -> None:
        self.tape, self.shape, self.excesses = excesses[0].tape, excesses[0].shape, excesses

    @cached_property
    def rows(self) -> Rows:  # type: ignore[override]
        """Made only when asked for, since a limit needs no binaries."""
        found: Rows = (1 - sum(excess._step(Step.IS_ABOVE_0) for excess in self.excesses)).rows  # type: ignore
        return found

    def __bool__(self, *args: object, **kwargs: object) -> NoReturn:
        raise Unsupported(f"{_NO_VALUE}. State comparisons one at a time, and not as a <= b <= c")


def _data(x: Symbolic) -> Array:
    """The numbers of an array that must not depend on the plan, as a divisor or one factor of a product."""
    if x.rows.matrix.nnz:
        raise Unsupported(
            "a product or ratio of two quantities of the plan is not linear, unless one factor is 0 or 1, as x > 0 is. "
            "For a ratio, multiply out: a <= cap * b"
        )
    return x.rows.constant.reshape(x.shape)


def _product(a: Symbolic, b: Symbolic) -> Symbolic:
    """One factor must be data, or be made of comparisons alone."""
    switches = [x for x in (a, b) if x.tape.has_only_binaries(x.rows)]
    if not (a.rows.matrix.nnz and b.rows.matrix.nnz and switches):
        return a._times(_data(b)) if a.rows.matrix.nnz else b._times(_data(a))
    shape, other = np.broadcast_shapes(a.shape, b.shape), b if switches[0] is a else a
    of_switch, of_other = switches[0]._broadcast_rows(shape), other._broadcast_rows(shape)
    refuse_too_large(of_switch.lengths @ of_other.lengths.astype(float))
    return Symbolic(a.tape, a.tape.product(of_switch, of_other), shape)


def _diff(x: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    before = (slice(None),) * normalize_axis_index(axis, x.ndim)
    if n and (prepend is not None or append is not None):
        parts = [x._as_symbolic(each) for each in (prepend, x, append) if each is not None]
        slab = (*x.shape[: len(before)], 1, *x.shape[len(before) + 1 :])
        x = np.concatenate([each if each.ndim else np.broadcast_to(each, slab) for each in parts], axis)
    for _ in range(n):
        x = x[(*before, slice(1, None))] - x[(*before, slice(-1))]
    return x


def _matrix_product(a: Symbolic, b: Symbolic) -> Symbolic:
    if b.ndim == 1:
        return _product(a, b).sum(-1)
    return _product(a[..., None], b if a.ndim == 1 else b[..., None, :, :]).sum(-2)


def _dot(a: Symbolic, b: Symbolic) -> Symbolic:
    """`np.dot`. Unlike `@`, it does not broadcast the leading axes of b against those of a, but keeps both."""
    if not a.ndim or not b.ndim:
        return _product(a, b)
    if b.ndim == 1:
        return _matrix_product(a, b)
    return _product(a.reshape(*a.shape[:-1], *[1] * (b.ndim - 2), a.shape[-1], 1), b).sum(-2)


def _maximum(a: Symbolic, b: Symbolic) -> Symbolic:
    """max(a, b) as base + max(other - base, 0). Data is the better base, unless it is infinite somewhere."""
    base, other = sorted((a, b), key=lambda x: (not np.isfinite(x.rows.constant).all(), x.rows.matrix.nnz))
    return base._plus(other._minus(base)._step(Step.POSITIVE_PART))


_UFUNCS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: Symbolic._plus,
    np.subtract: Symbolic._minus,
    np.positive: lambda a: a,
    np.negative: lambda a: a._times(-1),
    np.multiply: _product,
    np.true_divide: lambda a, b: a._times(1 / _data(b)),
    np.matmul: _matrix_product,
    np.maximum: _maximum,
    np.minimum: lambda a, b: -_maximum(-a, -b),
    np.absolute: lambda a: 2 * a._step(Step.POSITIVE_PART) - a,
    np.ceil: lambda a: a._step(Step.ROUND_UP),
    np.floor: lambda a: -(-a)._step(Step.ROUND_UP),
    np.bitwise_and: lambda a, b: (a > 0) + (b > 0) > 1,
    np.bitwise_or: lambda a, b: (a > 0) + (b > 0) > 0,
    np.greater: lambda a, b: (a - b)._step(Step.IS_ABOVE_0),
    np.less: lambda a, b: (b - a)._step(Step.IS_ABOVE_0),
    np.less_equal: lambda a, b: Condition(a - b),
    np.greater_equal: lambda a, b: Condition(b - a),
    np.equal: lambda a, b: Condition(a - b, b - a),
    np.not_equal: lambda a, b: (a - b).astype(bool),
    np.invert: lambda a: 1 - a.astype(bool),
    np.logical_not: lambda a: 1 - a.astype(bool),
    np.logical_and: lambda a, b: a.astype(bool) & b.astype(bool),
    np.logical_or: lambda a, b: a.astype(bool) | b.astype(bool),
}
