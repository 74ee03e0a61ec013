"""Compiled terms: sparse linear rows, which are all that the evaluator, the views and the store see of a term.

Each row is linear in the plan's variables and in auxiliary variables. A step's row defines an auxiliary variable, as a
nonlinear function of the row's value. A limit's row must be at most 0, and a cost's row comes off profit. A
measure's row is its total, negated if a higher one is better.
"""

import base64
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from suppliersel.problem.terms.rows import Rows
from suppliersel.problem.terms.variables import MIXED, Step
from suppliersel.typing import Array, Indices


class Role(Enum):
    """What the rows of a block are for. Blocks stand in this order."""

    STEP = "the argument of a nonlinear function, such as max(x, 0), whose value is an auxiliary variable"
    LIMIT = "a constraint: at most 0"
    COST = "a line of costs"
    MEASURE = "a total beside profit, of which less is better"


class Block(NamedTuple):
    """Adjacent rows with one role."""

    role: Role
    name: str
    """The name of the limit, cost or measure; empty for a step."""
    rows: slice
    step: Step | None
    made: slice
    """The auxiliary variables that a step defines, one for each row. Only later blocks use them."""


class Part(NamedTuple):
    """A block with its own rows, from which `Terms` are put together."""

    role: Role
    label: Any
    """The `Step`; the name of the limit or cost; or the measure's name and sense."""
    rows: Rows
    places: Indices = np.full((1, 3), MIXED)


@dataclass(frozen=True, eq=False)
class Terms:
    """The rows `matrix @ variables + constant`, in named `blocks`. `Variables` says what the first columns are."""

    matrix: csr_array
    constant: Array
    places: Indices
    """(rows, 3) the item, supplier and period that a row is about; `MIXED` where it has none or several"""
    steps: tuple[tuple[int, int], ...] = ()
    """For each block of steps, its `Step` and its number of rows."""
    limits: tuple[tuple[str, int], ...] = ()
    """For each block of limits, its name and its number of rows."""
    costs: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    """The fields of the instance that made these rows."""
    measures: tuple[tuple[str, int], ...] = ()
    """For each measure, its name and its sense: 1 if lower is better, else -1. Its row is the sense times its total."""
    objectives: tuple[str, ...] = ()
    """The measures that are objectives, in order."""

    def __post_init__(self) -> None:
        for array in (self.matrix.data, self.constant, self.places):  # every run on a model shares them
            array.flags.writeable = False

    @classmethod
    def none(cls, variables: int) -> "Terms":
        """No terms: a matrix without rows, over so many variables."""
        return cls(csr_array((0, variables)), np.empty(0), np.empty((0, 3), dtype=np.int64))

    @classmethod
    def of(cls, parts: Iterable[Part], width: int, fields: Iterable[str]) -> "Terms":
        """Put blocks together, over `width` variables in all. Costs of one name are added up, and so are measures."""
        merged: dict[object, Part] = {}
        for at, part in enumerate(sorted(parts, key=lambda each: [*Role].index(each.role))):
            key = (part.role, part.label) if part.role in (Role.COST, Role.MEASURE) else at
            merged[key] = part._replace(rows=merged[key].rows + part.rows) if key in merged else part
        whole = Rows.stack([part.rows for part in merged.values()], width)
        whole.matrix.sum_duplicates()
        whole.matrix.eliminate_zeros()
        steps, limits, costs, measures = ([each for each in merged.values() if each.role is role] for role in Role)
        return cls(
            whole.matrix,
            whole.constant,
            np.vstack([np.empty((0, 3), dtype=np.int64), *(part.places for part in merged.values())]),
            tuple((int(part.label), len(part.places)) for part in steps),
            tuple((part.label, len(part.places)) for part in limits),
            tuple(part.label for part in costs),
            tuple(sorted(set(fields))),
            tuple(part.label for part in measures),
        )

    @cached_property
    def parts(self) -> list[Part]:
        """The blocks, as `of` takes them."""
        labels = [*(step for step, _ in self.steps), *(name for name, _ in self.limits), *self.costs, *self.measures]
        return [
            Part(role, label, Rows(self.matrix[rows], self.constant[rows]), self.places[rows])
            for (role, _, rows, *_), label in zip(self.blocks, labels, strict=True)
        ]

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """In the order of their rows."""
        sizes: list[tuple[Role, str, Step | None, int]] = [
            (Role.STEP, "", Step(step), length) for step, length in self.steps
        ]
        sizes += [(Role.LIMIT, name, None, length) for name, length in self.limits]
        sizes += [(Role.COST, name, None, 1) for name in self.costs]
        sizes += [(Role.MEASURE, name, None, 1) for name, _ in self.measures]
        blocks, row, variable = [], 0, self.matrix.shape[1] - sum(length for _, length in self.steps)
        for role, name, step, length in sizes:
            made = slice(variable, variable := variable + length * (role is Role.STEP))
            blocks.append(Block(role, name, slice(row, row := row + length), step, made))
        return tuple(blocks)

    def of_role(self, role: Role) -> list[Block]:
        return [block for block in self.blocks if block.role is role]

    @cached_property
    def _rows(self) -> dict[Role, slice]:
        ends = np.cumsum([0, *(sum(each.rows.stop - each.rows.start for each in self.of_role(role)) for role in Role)])
        return dict(zip(Role, map(slice, ends.tolist(), ends[1:].tolist()), strict=False))

    @property
    def step_rows(self) -> slice:
        return self._rows[Role.STEP]

    @property
    def limit_rows(self) -> slice:
        return self._rows[Role.LIMIT]

    @property
    def cost_rows(self) -> slice:
        return self._rows[Role.COST]

    @cached_property
    def row_of_measure(self) -> dict[str, int]:
        return {block.name: block.rows.start for block in self.of_role(Role.MEASURE)}

    @cached_property
    def objective_rows(self) -> Indices:
        return np.array([self.row_of_measure[name] for name in self.objectives], dtype=np.int64)

    @property
    def objective_senses(self) -> Array:
        return np.array([dict(self.measures)[name] for name in self.objectives], dtype=float)

    @cached_property
    def step_of_row(self) -> Indices:
        """The `Step` of each of the `step_rows`."""
        return np.repeat(*np.array(self.steps, dtype=np.int64).reshape(-1, 2).T)

    @cached_property
    def operands(self) -> Indices:
        """(step rows, 2) the first row that each step reads as an operand, and the row after its last; else 0 and 0."""
        found = np.zeros((self.step_rows.stop, 2), dtype=np.int64)
        for before, block in pairwise(self.of_role(Role.STEP)):
            if before.step == Step.OPERAND:
                edges = np.linspace(before.rows.start, before.rows.stop, len(found[block.rows]) + 1).round()
                found[block.rows] = np.column_stack([edges[:-1], edges[1:]])
        return found

    @cached_property
    def reads(self) -> csr_array:
        """In the shape of `matrix`, a 1 where a step's row reads a variable as its operand."""
        columns = np.flatnonzero(self.step_of_row == Step.OPERAND) + self.matrix.shape[1] - self.step_rows.stop
        rows = np.repeat(np.arange(self.step_rows.stop), np.diff(self.operands).ravel())
        return csr_array((np.ones(len(rows)), (rows, columns)), self.matrix.shape)

    def addends(self, block: Block) -> coo_array:
        """The coefficients of the amounts that make up each of a block's rows. A mean is made up of its operands."""
        return (self.reads if block.step == Step.LARGEST_MEAN else self.matrix)[block.rows].tocoo()

    @cached_property
    def name_of_limit(self) -> list[str]:
        """The name of each of the `limit_rows`."""
        return [name for name, length in self.limits for _ in range(length)]

    def without(self, limit: str) -> "Terms":
        kept = np.ones(len(self.constant), dtype=bool)
        for block in self.of_role(Role.LIMIT):
            kept[block.rows] = block.name != limit
        limits = tuple(each for each in self.limits if each[0] != limit)
        return replace(
            self, matrix=self.matrix[kept], constant=self.constant[kept], places=self.places[kept], limits=limits
        )

    def to_dict(self) -> dict[str, Any]:
        """For JSON. Arrays are little-endian doubles, compressed by zlib, in base 64."""
        arrays = self.matrix.data, self.matrix.indices, self.matrix.indptr, self.constant, self.places
        packed = [base64.b64encode(zlib.compress(each.astype("<f8").tobytes(), 1)).decode() for each in arrays]
        runs = {name: getattr(self, name) for name in ("steps", "limits", "costs", "fields")}
        runs |= {"measures": self.measures} if self.measures else {}
        return {"width": int(self.matrix.shape[1]), "arrays": packed, **runs}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Terms":
        arrays = (np.frombuffer(zlib.decompress(base64.b64decode(each)), "<f8").copy() for each in data["arrays"])
        values, columns, starts, constant, places = arrays
        matrix = csr_array((values, columns.astype(np.int64), starts.astype(np.int64)), (len(constant), data["width"]))
        matrix.check_format()  # compiled code will trust these indices
        steps, limits, measures = (tuple(map(tuple, data.get(name, ()))) for name in ("steps", "limits", "measures"))
        names = tuple(data["costs"]), tuple(data["fields"]), measures
        return cls(matrix, constant, places.astype(np.int64).reshape(-1, 3), steps, limits, *names)

    @cached_property
    def identity(self) -> bytes:
        """Bytes that are equal for terms that pose the same problem."""
        arrays = self.matrix.data, self.matrix.indices, self.matrix.indptr, self.constant
        names = repr((self.steps, self.limits, self.costs, *self.measures, *self.objectives)).encode()
        return names + b"".join((each.astype("<f8") + 0.0).tobytes() for each in arrays)
