"""A plan of numbers, on which a term's `define` does what NumPy does. The compiled rows are checked against it."""

import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from suppliersel.problem.terms.variables import largest_mean
from suppliersel.typing import Array

_SIGNS = {np.less_equal: (1,), np.greater_equal: (-1,), np.equal: (1, -1)}
_LOGICAL_ON_BOOLEANS = (np.add, np.subtract, np.negative, np.positive, np.matmul, np.dot, np.diff, np.einsum)
"""Given only booleans, NumPy refuses these or reads them as `or` and `xor`. In a term a comparison is a number."""


class _Numbers(np.ndarray):
    """A NumPy array, except that comparisons are numbers to add up, and <=, >= and == say by how much they fail."""

    excesses: list[Array]
    """As those of a `symbolic.Condition`: each must be at most 0."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = (), **options: Any) -> Any:
        operands = _operands(ufunc, inputs) if method == "__call__" else _unwrapped(inputs)
        if ufunc in _SIGNS:
            holds = _wrapped(ufunc(*operands))
            holds.excesses = [sign * np.subtract(*operands, dtype=float) for sign in _SIGNS[ufunc]]
            return holds
        if ufunc in (np.bitwise_and, np.bitwise_or, np.invert):  # they would refuse `plan.open`, which holds floats
            operands = [np.not_equal(each, 0) if np.isin(each, (0, 1)).all() else each for each in operands]
        result = getattr(ufunc, method)(*operands, **options)
        if out and out[0].ndim:  # `x += y` changes an array in place, as in NumPy, if its type and shape allow
            with suppress(TypeError, ValueError):
                np.copyto(np.asarray(out[0]), result)
                result = out[0]
        return _wrapped(result)

    def __array_function__(self, function: Callable[..., Any], types: Any, args: Any, options: Any) -> Any:
        return _wrapped(
            function(*_operands(function, args), **dict(zip(options, _unwrapped([*options.values()]), strict=True)))
        )

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return _wrapped(np.dot(*_operands(np.dot, (self, other))))  # ndarray's method bypasses both hooks above

    def __getitem__(self, key: Any) -> Any:
        return _wrapped(super().__getitem__(key))

    def __iter__(self) -> Iterator[Any]:
        return map(_wrapped, np.asarray(self))


class NumericPlan:
    """As `plan.Plan`, for one plan. `stated` has each limit's name and excesses, and each total's name and sum."""

    def __init__(self, orders: Array, spend: Array, stock: Array) -> None:
        self._blocks = {"orders": orders, "spend": spend, "stock": stock, "open": orders.any(axis=0) * 1.0}
        self.stated: list[tuple[str, Array]] = []

    def __getattr__(self, block: str) -> Any:
        if block not in self._blocks:
            raise AttributeError(block)
        return _wrapped(self._blocks[block].copy())

    def require(self, name: str, condition: _Numbers) -> None:
        self.stated += [(name, np.ravel(excess)) for excess in condition.excesses]

    def pay(self, name: str, amount: Any) -> None:
        self.stated.append((name, np.ravel(np.asarray(amount, dtype=float).sum())))

    def measure(self, name: str, amount: Any, better: str = "lower") -> None:
        self.pay(name, amount)

    def mean_of_largest(self, amounts: Any, share: float, axis: int | None = None) -> Any:
        amounts = np.asarray(amounts, dtype=float)
        return _wrapped(largest_mean(amounts.ravel() if axis is None else np.moveaxis(amounts, axis, -1), share))


def _operands(function: Any, given: Any) -> list[Any]:
    """The operands as NumPy's own arrays. Booleans that `function` would not count become 1 and 0, with a warning."""
    operands = _unwrapped(list(given))
    if function not in _LOGICAL_ON_BOOLEANS or any(np.asarray(each).dtype.kind not in "bU" for each in operands):
        return operands
    caller = traceback.extract_stack(limit=3)[0]
    warnings.warn(
        f"{Path(caller.filename).name}, line {caller.lineno}: a term counts comparisons as 1 or 0, where NumPy's "
        f"{function.__name__} would not. Multiply one by 1 first, and it means the same in both.",
        stacklevel=3,
    )
    return [each if isinstance(each, str) else np.multiply(each, 1) for each in operands]


def _unwrapped(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_unwrapped, value))
    return np.asarray(value) if isinstance(value, _Numbers) else value


def _wrapped(value: Any) -> Any:
    return np.asarray(value).view(_Numbers)
