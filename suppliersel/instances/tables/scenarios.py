"""Scenarios in tables. The tables `demand` and `delivered` get a column `scenario`, and have rows for each.

A row of the demand that names none is the instance's own. The table `scenarios`, or a further column in either of the
others, may give each a `probability`.
"""

import math
from collections.abc import Iterator, Mapping
from copy import copy
from difflib import SequenceMatcher
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from suppliersel.errors import suggest
from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.reading import IGNORE, Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.numbers import Numbers, looks_like_a_number
from suppliersel.instances.tables.spelling.words import SCENARIO, meaning_of, word
from suppliersel.instances.tables.values.cells import DASH, CellReader, Heading
from suppliersel.instances.tables.values.columns import ColumnReader, read_column
from suppliersel.instances.tables.values.fields import FieldReader
from suppliersel.instances.tables.values.gaps import FoundField
from suppliersel.problem.data.fields import DELIVERED, Field
from suppliersel.problem.data.names import name_key
from suppliersel.problem.data.scenarios import PROBABILITY, Sample
from suppliersel.typing import Array, Mask

_OWN = ""
"""The key of the rows that name no scenario."""
_DELIVERED = Field(*DELIVERED.axes, default=math.inf, below=DELIVERED.below, dimension="share")
"""With this default, a dash is in doubt."""
_MOST_COMPARED = 30


class _Columns(NamedTuple):
    """Where a table names its scenarios, and where it has their probabilities, if it does."""

    grid: Grid
    names: int
    chances: int | None
    note: str

    def name_in(self, row: int) -> str:
        return text_of(self.grid.sheet.cell(row, self.names))


class ScenarioTables:
    """What the tables say of the scenarios. Call `find_columns` for each table, then `name_them`, and then `read`."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._tables = reading, dict[str, _Columns]()
        self._records: dict[str, dict[str, Any]] = {}

    def __contains__(self, table: str) -> bool:
        return table in self._tables

    def find_columns(self, table: str, grid: Grid) -> None:
        """Note the columns `scenario` and `probability` of a table, if it has them, and hide them from later stages."""
        reading = self._reading
        headings = [reading.renaming(table, heading) or heading for heading in grid.header]
        known = (*SCENARIO, "name") if table == "scenarios" else SCENARIO
        names = next((at for each in known for at, heading in enumerate(headings) if word(heading) == each), None)
        if names is None or reading.vocabulary.get("scenarios") or not self._tells_rows_apart(table, grid, names):
            return
        meanings = [meaning_of(heading, ("probability", "prob")) for heading in headings]
        chances, note = next(((at, meaning[1]) for at, meaning in enumerate(meanings) if meaning), (None, ""))
        self._tables[table] = _Columns(grid, names, chances, note)
        reading.renamed |= {name_key(f"{table}.{grid.header[at]}"): IGNORE for at in (names, chances) if at is not None}
        if table == "delivered":
            reading.vocabulary = copy(reading.vocabulary)
            reading.vocabulary.of_terms = {**reading.vocabulary.of_terms, table: _DELIVERED}

    def _tells_rows_apart(self, table: str, grid: Grid, at: int) -> bool:
        """In the demand, a column with one value is a remark. In a wide one of an earlier format it may be a period."""
        is_a_period = self._reading.format in (1, 2) and at and len(grid.texts(0)) == len(grid.body)
        return table != "demand" or (len(set(map(text_of, grid.column(at)))) > 1 and not is_a_period)

    def name_them(self, layouts: Mapping[str, Layout]) -> None:
        """The first table that names scenarios names them all, so that a misspelt one cannot pass for another."""
        reading, tables = self._reading, [each for each in ("scenarios", "demand", "delivered") if each in self]
        if tables == ["scenarios"] and reading.format != 3:
            cure = "Give the table demand or delivered a column scenario"
            return reading.warn(reading.origin, f"the table scenarios is ignored, as no other names one. {cure}")
        for table in tables:
            columns = self._tables[table]
            grid = self._listed(columns) if table == "scenarios" else layouts[table].grid  # without its totals
            for row, chance in zip(grid.body, self._chances(columns, grid), strict=True):
                name, where = columns.name_in(row), grid.where(row, columns.names)
                if name and table == tables[0]:
                    self._records.setdefault(name_key(name), {"name": name})
                if record := self._records.get(name_key(name)):
                    if np.isfinite(chance) and record.setdefault("probability", chance) != chance:
                        cure = f"and another row gives it {record['probability']:g}. Keep one."
                        reading.refuse(where, f"the probability of '{name[:60]}' is {chance:g}, {cure}")
                elif name and len(reading.problems) < 100:
                    cure = suggest(name, [record["name"] for record in self._records.values()])
                    cure += " A table scenarios can list further ones."
                    reading.refuse(where, f"the table {tables[0]} does not list '{name[:60]}'. {cure}")
                elif table != "demand":
                    reading.refuse(where, "the scenario is missing. Name it.")
        if tables == ["delivered"] and len(self._records) == 1:
            cure = "For a usual case beside it, list both in a table scenarios"
            reading.warn(self._tables["delivered"].grid.sheet.place, f"it names one scenario, which is certain. {cure}")

    def _listed(self, columns: _Columns) -> Grid:
        """The table `scenarios` without a last row for the total. Further numbers, such as weights, are refused."""
        grid, reading = columns.grid, self._reading
        for at, heading in enumerate(grid.header):
            if reading.renaming("scenarios", heading) != IGNORE and any(map(looks_like_a_number, grid.texts(at))):
                cure = f"Head it probability, or add the setting 'column {heading[:60]}' with {IGNORE}."
                reading.refuse(grid.where(grid.header_row, at), f"unknown column '{heading[:60]}'. {cure}")
        for row in (row for row in grid.body if (name := columns.name_in(row)) and not any(map(str.isalnum, name))):
            reading.warn(grid.where(row), f"'{columns.name_in(row)[:60]}' is read as the name of a scenario")
        *chances, last = np.nan_to_num(self._chances(columns, grid) or [0.0])
        is_sum = last and math.isclose(sum(chances), last, rel_tol=0.02)
        if is_sum and word(columns.name_in(grid.body[-1])).endswith(("total", "totals", "sum", "summe", "gesamt")):
            return grid.without(grid.body[-1:])
        return grid

    def _chances(self, columns: _Columns, grid: Grid) -> list[float]:
        """The probability in each row; NaN where there is none."""
        if (at := columns.chances) is None:
            return [math.nan] * len(grid.body)
        heading = Heading(columns.note, grid.where(grid.header_row, at))
        numbers = Numbers(grid.sheet, grid.column(at), self._reading.numbers)
        cells = CellReader("probability", PROBABILITY, heading, numbers, self._reading)
        return list(read_column(grid, at, cells.read, self._reading).tolist())

    def read(self, columns: ColumnReader) -> Iterator[FoundField]:
        """Read a table's rows for each scenario. Yields the instance's own demand."""
        table, grid, positions = columns.table, columns.layout.grid, dict[str, list[int]]()
        for position, row in enumerate(grid.body):
            positions.setdefault(name_key(self._tables[table].name_in(row)), []).append(position)
        fields: dict[str, FoundField] = {}
        for key in filter(lambda key: key == _OWN or key in self._records, positions):
            for found in FieldReader(columns.only(positions[key]), self._reading).read():
                if fields.setdefault(key, found) is not found:
                    cure = "Move it to a table of its own, or to the table items."
                    self._reading.refuse(grid.where(grid.header_row), f"{found.name} cannot differ by scenario. {cure}")
        if table == "demand" and fields:
            yield self._read_demand(fields)
        for key in fields.keys() - {_OWN} if table == "delivered" else ():
            shares, rows, cells = fields[key].entries
            for row, cell in zip(rows[shares == DASH].tolist(), cells[shares == DASH].tolist(), strict=True):
                self._reading.refuse(grid.where(row, cell), "this may mean that nothing arrives, or all. Type 0 or 1.")
            self._records[key][table] = np.nan_to_num(shares, nan=1)

    def _read_demand(self, fields: dict[str, FoundField]) -> FoundField:
        """A scenario takes what its rows leave out from the own demand. What that leaves out is the scenarios' mean."""
        found, reading = next(iter(fields.values())), self._reading
        own = fields.pop(_OWN).entries.values if _OWN in fields else np.full(found.entries.values.shape, np.nan)
        self._warn_of_typos({key: each.entries.row >= 0 for key, each in fields.items()}, found.layout.grid)
        for key, each in fields.items():
            demand = np.where(np.isnan(each.entries.values), own, each.entries.values)
            self._records[key]["demand"] = np.nan_to_num(demand)
            for i, t in np.argwhere(np.isnan(demand))[:1].tolist():
                place = f"item '{reading.names['items'][i]}' in {reading.names['periods'][t]}"
                text = f"scenario '{self._records[key]['name'][:60]}' has no demand for {place}"
                if found.layout.across:
                    reading.refuse(
                        found.layout.grid.sheet.place, f"{text}. Add its row, or one that names no scenario."
                    )
                elif not reading.problems:
                    reading.warn(found.layout.grid.sheet.place, f"{text}. What is missing is read as 0")
        values = np.where(np.isnan(own), self._mean_demand() if fields else 0, own)
        return found._replace(entries=found.entries._replace(values=values, row=abs(found.entries.row)))

    def _warn_of_typos(self, given: Mapping[str, Mask], grid: Grid) -> None:
        """Two scenarios whose names are alike, and whose rows complete each other, are likely to be one."""
        words = [key for key in given if not any(map(str.isdigit, key)) and "scenarios" not in self]
        for first, second in combinations(words[:_MOST_COMPARED], 2):
            if not (given[first] & given[second]).any() and SequenceMatcher(None, first, second).ratio() >= 0.75:
                cure = "Mend one, or list both in a table scenarios"
                self._reading.warn(grid.sheet.place, f"'{first}' and '{second}' are read as two scenarios. {cure}")

    def _mean_demand(self) -> Array:
        records = list(self._records.values())
        demand = np.array([record["demand"] for record in records if "demand" in record])
        chances = np.array([record.get("probability", np.nan) for record in records])
        with np.errstate(all="ignore"):
            weights = Sample((), chances, demand, demand).weights[["demand" in record for record in records]]
            mean = (demand.T * weights).sum(axis=-1).T / weights.sum()
        return np.vectorize(lambda each: float(f"{each:.12g}"))(np.where(np.isfinite(mean), mean, demand[0]))

    def fields(self) -> dict[str, Any]:
        return {"scenarios": list(self._records.values())} if self._records else {}
