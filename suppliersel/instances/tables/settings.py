"""The table `settings`: one setting a row. Some are fields, and some say how to read the other tables."""

import math
import re
from typing import Any

from suppliersel.errors import InputError
from suppliersel.instances.tables.finding.grid import Grid, find_grid
from suppliersel.instances.tables.finding.surroundings import warn_of_surroundings
from suppliersel.instances.tables.reading import IGNORE, Reading
from suppliersel.instances.tables.sheet import Sheet, text_of
from suppliersel.instances.tables.spelling.lengths import Length
from suppliersel.instances.tables.spelling.numbers import Numbers, Unreadable
from suppliersel.instances.tables.spelling.words import meaning_of, word
from suppliersel.instances.tables.values.cells import DASH, cell_reader
from suppliersel.problem.fields import FIELDS
from suppliersel.problem.instance import FORMATS
from suppliersel.problem.names import name_key
from suppliersel.problem.rules import Rules
from suppliersel.problem.terms.vocabulary import advice_on

_TEXTS = ("format", "name", "source", "rules", "period_length", "date_order", "currency")
_KNOWN = (*_TEXTS, *(name for name in FIELDS if name not in ("demand", "price")))
_KEY_HEADINGS = ("setting", "settings", "key", "parameter", "field")
_DAY_FIRST = {"day_first": True, "dmy": True, "month_first": False, "mdy": False}


class Settings:
    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        """Tells `reading` how to read the tables. The fields have to wait for those, which may show decimal marks."""
        self._reading, self._cells = reading, dict[str, tuple[Any, str, str]]()
        self.renamings: dict[str, str] = {}
        """Where each heading is renamed."""
        if grid := find_grid(sheet, lambda heading: word(heading) in (*_KEY_HEADINGS, "value")):
            warn_of_surroundings(grid, reading)
            for name, row, column in self._pairs(grid):
                self._take(name, grid, row, column)
        cells = [cell for name, (cell, _, _) in self._cells.items() if name not in _TEXTS]
        self._numbers, self._data = Numbers(sheet, cells, reading.numbers), dict[str, Any]()
        self._read(texts=True)

    def fields(self) -> dict[str, Any]:
        self._read(texts=False)
        return self._data

    def _pairs(self, grid: Grid) -> list[tuple[str, int, int]]:
        """Each name, with the row and column of its value. They may also run across, under a header of their names."""
        words = [word(heading) for heading in grid.header]
        if "value" not in words and len(grid.body) == 1 and sum(each in _KNOWN for each in words) > 1:
            return [(heading, grid.body[0], at) for at, heading in enumerate(grid.header) if heading]
        filled = [at for at, each in enumerate(words) if each] or [0]
        value = words.index("value") if "value" in words else filled[0] + 1
        key = next((at for at in filled if words[at] in _KEY_HEADINGS), next((at for at in filled if at != value), 0))
        self._reading.problems += grid.strays([key, value])
        rows = grid.body if "value" in words or words[key] in _KEY_HEADINGS else [grid.header_row, *grid.body]
        return [(text_of(grid.sheet.cell(row, key)), row, value) for row in rows]

    def _take(self, text: str, grid: Grid, row: int, column: int) -> None:
        reading, cell = self._reading, grid.sheet.cell(row, column)
        if (renamed := re.fullmatch(r"column[\s:]+(.+)", text, re.IGNORECASE)) and (meant := text_of(cell)):
            reading.renamed[name_key(renamed[1])] = IGNORE if word(meant) == IGNORE else meant
            self.renamings[renamed[1]] = grid.where(row)
            return
        known = [*_KNOWN] + ([] if word(text) in _KNOWN else [n for n in reading.vocabulary.fields if n not in FIELDS])
        name, note = meaning_of(text, known) or ("", "")
        if not name:
            reading.refuse(grid.where(row), f"unknown setting '{text[:60]}'. {advice_on(word(text), known)}")
        elif name in self._cells:
            reading.refuse(grid.where(row), f"duplicate setting '{text}'. Keep one.")
        else:
            self._cells[name] = cell, note, grid.where(row, column)

    def _read(self, *, texts: bool) -> None:
        for name, (cell, note, where) in self._cells.items():
            try:
                if text_of(cell) and (name in _TEXTS) == texts:
                    self._read_text(name, cell, where) if texts else self._read_number(name, cell, note, where)
            except (Unreadable, InputError) as error:
                self._reading.refuse(where, f"{name}: {error}")

    def _read_number(self, name: str, cell: Any, note: str, where: str) -> None:
        field = self._reading.vocabulary.get(name)
        assert field is not None
        value = cell_reader(name, field, note, where, self._numbers, self._reading)(cell)
        if value == DASH or math.isnan(value):
            raise Unreadable("this may mean none, or no limit. Type 0, or leave it empty.")
        self._data[name] = value

    def _read_text(self, name: str, cell: Any, where: str) -> None:
        reading, text = self._reading, text_of(cell)
        if name == "format":
            if (version := self._numbers.read(cell)) not in FORMATS:
                raise Unreadable(f"this release reads formats 1 and 2, not {text[:20]}. Upgrade suppliersel.")
            self._data[name] = reading.format = int(version or 1)
        elif name == "period_length":
            reading.period_length = Length.parse(text)
            if reading.period_length is None:
                raise Unreadable(f"'{text[:40]}' is no length. Type day, week, month, quarter, or such as 14 days.")
        elif name == "date_order":
            if word(text) not in _DAY_FIRST:
                raise Unreadable(f"'{text[:40]}' is no order. Type day_first or month_first.")
            reading.day_first = _DAY_FIRST[word(text)]
        elif name == "currency":
            self._numbers.currencies[text] = where
        else:
            self._data[name] = str(Rules.parse(text.lower())) if name == "rules" else text
