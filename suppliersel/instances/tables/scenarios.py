"""Scenarios in tables. The tables `demand` and `delivered` get a column `scenario`, and have rows for each.

A row of the demand that names none is the instance's own. The table `scenarios`, or a further column in either of the
others, may give each a `probability`.
"""

from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from suppliersel.errors import suggest
from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.reading import IGNORE, Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.numbers import Numbers
from suppliersel.instances.tables.spelling.words import with_note, word
from suppliersel.instances.tables.values.cells import CellReader, Heading
from suppliersel.instances.tables.values.columns import ColumnReader, read_column
from suppliersel.instances.tables.values.fields import FieldReader
from suppliersel.instances.tables.values.gaps import FoundField, filled
from suppliersel.problem.data.fields import DELIVERED
from suppliersel.problem.data.names import name_key
from suppliersel.problem.data.scenarios import PROBABILITY, Sample
from suppliersel.typing import Array

_OWN = ""
"""The key of the rows that name no scenario."""


class ScenarioTables:
    """What the tables say of the scenarios, gathered as they are read."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._records = reading, dict[str, dict[str, Any]]()
        self._rows: dict[str, dict[int, str]] = {}
        """For each table with scenarios, the key of the one that each row names."""

    def __contains__(self, table: str) -> bool:
        return table in self._rows

    def take_columns(self, table: str, grid: Grid) -> None:
        """Read the columns `scenario` and `probability` of a table, if it has them, and hide them from later stages."""
        reading = self._reading
        words = [word(reading.renaming(table, heading) or heading) for heading in grid.header]
        at = next(
            (words.index(each) for each in ("scenario", "name")[: 1 + (table == "scenarios")] if each in words), -1
        )
        if (
            at < 0
            or reading.vocabulary.get("scenarios")
            or (table == "demand" and not self._tells_rows_apart(grid, at))
        ):
            return
        names = list(map(text_of, grid.column(at)))
        self._rows[table] = dict(zip(grid.body, map(name_key, names), strict=True))
        self._check_names(table, grid, at, names)
        for name in filter(None, names):
            self._records.setdefault(name_key(name), {"name": name})
        hidden = [at, *([words.index("probability")] if "probability" in words else [])]
        reading.renamed |= {name_key(f"{table}.{grid.header[each]}"): IGNORE for each in hidden}
        for column in hidden[1:]:
            self._take_probabilities(table, grid, column)
        if table == "delivered":
            reading.vocabulary = copy(reading.vocabulary)
            reading.vocabulary.of_terms = {**reading.vocabulary.of_terms, table: DELIVERED}
        for other in set(range(len(words))).difference(hidden) if table == "scenarios" else ():
            if words[other]:
                reading.warn(grid.where(grid.header_row, other), f"the column '{grid.header[other][:60]}' is not read")

    def _check_names(self, table: str, grid: Grid, at: int, names: list[str]) -> None:
        """The first table that names scenarios names them all, so that a misspelt one cannot pass for another."""
        known, first = [record["name"] for record in self._records.values()], next(iter(self._rows))
        for name, row in dict(zip(names[::-1], grid.body[::-1], strict=True)).items():
            if not name and table != "demand":
                self._reading.refuse(grid.where(row, at), "the scenario is missing. Name it.")
            elif name and known and name_key(name) not in self._records:
                cure = f"{suggest(name, known)} A table scenarios can list further ones."
                self._reading.refuse(grid.where(row, at), f"the table {first} does not list '{name[:60]}'. {cure}")

    def _tells_rows_apart(self, grid: Grid, at: int) -> bool:
        """A column with one value is a remark. In a wide demand of an earlier format, it may be a period."""
        is_a_period = self._reading.format in (1, 2) and at and len(grid.texts(0)) == len(grid.body)
        return len(set(map(text_of, grid.column(at)))) > 1 and not is_a_period

    def _take_probabilities(self, table: str, grid: Grid, at: int) -> None:
        reading, heading = self._reading, Heading(with_note(grid.header[at])[1], grid.where(grid.header_row, at))
        cells = CellReader(
            "probability", PROBABILITY, heading, Numbers(grid.sheet, grid.column(at), reading.numbers), reading
        )
        for row, value in zip(grid.body, read_column(grid, at, cells.read, reading).tolist(), strict=True):
            record = self._records.get(self._rows[table][row], {})
            if np.isfinite(value) and record.setdefault("probability", value) != value:
                cure = f"another row gives it {record['probability']:g}. Keep one."
                reading.refuse(
                    grid.where(row, at), f"the probability of '{record['name'][:60]}' is {value:g}, and {cure}"
                )

    def read(self, columns: ColumnReader) -> Iterator[FoundField]:
        """Read a table's rows for each scenario. Yields the instance's own demand, which by default is their mean."""
        table, reading, grid = columns.table, self._reading, columns.layout.grid
        positions: dict[str, list[int]] = {}
        for position, row in enumerate(grid.body):
            positions.setdefault(self._rows[table][row], []).append(position)
        own, found = None, None
        for key in sorted(positions):
            for found in FieldReader(columns.only(positions[key]), reading).read():
                if found.name != table:
                    cure = "Move it to a table of its own, or to the table items."
                    reading.refuse(grid.where(grid.header_row), f"{found.name} cannot differ by scenario. {cure}")
                elif key == _OWN:
                    yield (own := found)
                else:
                    self._records[key][table] = self._filled(found, own)
        if table == "demand" and found and not own:
            yield found._replace(entries=found.entries._replace(values=self._mean_demand(), row=abs(found.entries.row)))

    def _filled(self, found: FoundField, own: FoundField | None) -> Array:
        """A scenario has what its rows leave out from the instance's own demand, and gets all that it orders."""
        if found.name == "demand" and not own:
            return filled(found, np.ones((1, 1, 1), bool), self._reading)
        usual = np.nan_to_num(own.entries.values) if own else 1.0
        return np.where(np.isnan(found.entries.values), usual, found.entries.values)

    def _mean_demand(self) -> Array:
        records = [record for record in self._records.values() if "demand" in record]
        demand = np.array([record["demand"] for record in records])
        chances = np.array([record.get("probability", np.nan) for record in self._records.values()])
        with np.errstate(all="ignore"):
            weights = Sample((), chances, demand, demand).weights[["demand" in each for each in self._records.values()]]
            mean = (demand.T * weights).sum(axis=-1).T / weights.sum()
        return np.vectorize(lambda each: float(f"{each:.12g}"))(np.where(np.isfinite(mean), mean, demand[0]))

    def fields(self) -> dict[str, Any]:
        """The field `scenarios`, if there are any. Before format 3, a table of that name alone is not about them."""
        if self._rows.keys() == {"scenarios"} and self._reading.format != 3:
            cure = "Give the table demand or delivered a column scenario"
            self._reading.warn(self._reading.origin, f"the table scenarios is ignored, as no other names one. {cure}")
            return {}
        return {"scenarios": list(self._records.values())} if self._records else {}
