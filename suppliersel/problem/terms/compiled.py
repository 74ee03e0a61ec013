"""Terms as data, which is all that the evaluator, the views and the store ever see of them."""

import base64
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from suppliersel.problem.terms.variables import Step
from suppliersel.typing import Array, Indices


@dataclass(frozen=True, eq=False)
class Terms:
    """The rows `matrix @ variables + constant`, in three parts.

    First the sums that steps take, each of which makes the next variable; then the limits, which must be at most 0;
    then one row for each line of costs.
    """

    matrix: csr_array
    constant: Array
    places: Indices
    """(rows, 3) the item, supplier and period that a row is about, where it is one"""
    steps: tuple[tuple[int, int], ...] = ()
    """The `Step` and the length of each run of rows. A run uses only the variables before it."""
    limits: tuple[tuple[str, int], ...] = ()
    """The name and the length of each run."""
    costs: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    """Those of the instance that made these rows."""

    def __post_init__(self) -> None:
        for array in (self.matrix.data, self.constant, self.places):  # every run on a model shares them
            array.flags.writeable = False

    @classmethod
    def none(cls, variables: int) -> "Terms":
        return cls(csr_array((0, variables)), np.empty(0), np.empty((0, 3), dtype=np.int64))

    @cached_property
    def step_of_row(self) -> Indices:
        return np.repeat(*np.array(self.steps, dtype=np.int64).reshape(-1, 2).T)

    @cached_property
    def name_of_limit(self) -> list[str]:
        return [name for name, length in self.limits for _ in range(length)]

    @property
    def step_rows(self) -> slice:
        return slice(0, len(self.step_of_row))

    @property
    def limit_rows(self) -> slice:
        return slice(self.step_rows.stop, len(self.constant) - len(self.costs))

    @property
    def cost_rows(self) -> slice:
        return slice(self.limit_rows.stop, len(self.constant))

    def step_runs(self) -> Iterator[tuple[Step, slice, slice]]:
        """Each with its rows and the variables that it makes."""
        row, first = 0, self.matrix.shape[1] - self.step_rows.stop
        for step, length in self.steps:
            yield Step(step), slice(row, row + length), slice(first + row, first + row + length)
            row += length

    def runs(self) -> Iterator[tuple[Step | None, slice, slice]]:
        """Those of the steps, and then the limits and costs, which make no variable."""
        yield from self.step_runs()
        yield None, slice(self.step_rows.stop, len(self.constant)), slice(0)

    def without(self, limit: str) -> "Terms":
        kept = np.ones(len(self.constant), dtype=bool)
        kept[self.limit_rows] = [name != limit for name in self.name_of_limit]
        limits = tuple(run for run in self.limits if run[0] != limit)
        return replace(
            self, matrix=self.matrix[kept], constant=self.constant[kept], places=self.places[kept], limits=limits
        )

    def to_dict(self) -> dict[str, Any]:
        """For JSON. Arrays are little-endian doubles, compressed by zlib, in base 64."""
        arrays = self.matrix.data, self.matrix.indices, self.matrix.indptr, self.constant, self.places
        packed = [base64.b64encode(zlib.compress(each.astype("<f8").tobytes(), 1)).decode() for each in arrays]
        runs = {name: getattr(self, name) for name in ("steps", "limits", "costs", "fields")}
        return {"width": int(self.matrix.shape[1]), "arrays": packed, **runs}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Terms":
        arrays = (np.frombuffer(zlib.decompress(base64.b64decode(each)), "<f8").copy() for each in data["arrays"])
        values, columns, starts, constant, places = arrays
        matrix = csr_array((values, columns.astype(np.int64), starts.astype(np.int64)), (len(constant), data["width"]))
        matrix.check_format()  # compiled code will trust these indices
        steps, limits = (tuple(map(tuple, data[name])) for name in ("steps", "limits"))
        names = tuple(data["costs"]), tuple(data["fields"])
        return cls(matrix, constant, places.astype(np.int64).reshape(-1, 3), steps, limits, *names)

    @cached_property
    def identity(self) -> bytes:
        """Equal for terms that pose the same problem."""
        arrays = self.matrix.data, self.matrix.indices, self.matrix.indptr, self.constant
        names = repr((self.steps, self.limits, self.costs)).encode()
        return names + b"".join((each.astype("<f8") + 0.0).tobytes() for each in arrays)
