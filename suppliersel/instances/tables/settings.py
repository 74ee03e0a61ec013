"""The table `settings`: one setting a row. Some are fields, and some say how to read the other tables."""

import math
import re
from typing import Any

from suppliersel.errors import InputError
from suppliersel.instances.tables import measures
from suppliersel.instances.tables.finding.grid import Grid, find_grid
from suppliersel.instances.tables.finding.surroundings import check_surroundings
from suppliersel.instances.tables.reading import IGNORE, Reading
from suppliersel.instances.tables.sheet import Sheet, text_of
from suppliersel.instances.tables.spelling.dates import full_readings
from suppliersel.instances.tables.spelling.lengths import Length
from suppliersel.instances.tables.spelling.numbers import Numbers, Unreadable
from suppliersel.instances.tables.spelling.units import ANY_UNIT, Unit, measure_in
from suppliersel.instances.tables.spelling.words import meaning_of, word
from suppliersel.instances.tables.values.cells import DASH, CellReader, Heading
from suppliersel.problem.data.fields import FIELDS
from suppliersel.problem.data.instance import FORMATS
from suppliersel.problem.data.names import name_key
from suppliersel.problem.data.rules import Rules
from suppliersel.problem.data.vocabulary import advice_on

_CHOICES = {
    "date_order": ("day_first", "month_first"),
    "lead_time_rounding": ("up", "nearest", "down"),
    "min_stock_from": ("start", "first_delivery"),
}
_TEXTS = ("format", "name", "source", "rules", "period_length", "start", "currency", *_CHOICES)
_KNOWN = (*_TEXTS, *(name for name in FIELDS if name not in ("demand", "price")))
_KEY_HEADINGS = ("setting", "settings", "key", "parameter", "field")


class Settings:
    """Reads the table `settings`: the text settings at once, and the numeric fields when `fields` is called.

    The text settings tell `reading` how to read the other tables. The numbers have to wait for those tables, which may
    show the decimal mark.
    """

    def __init__(self, sheet: Sheet, reading: Reading) -> None:
        self._reading, self._cells = reading, dict[str, tuple[Any, str, str]]()
        self.renamings: dict[str, str] = {}
        """For each heading that a setting `column` or `keep` names, where that setting stands."""
        if grid := find_grid(sheet, lambda heading: word(heading) in (*_KEY_HEADINGS, "value")):
            check_surroundings(grid, reading)
            settings = self._names_and_cells(grid)  # those that name measures come first: they add fields
            for name, row, column in sorted(settings, key=lambda each: word(each[0]) not in measures.SETTINGS):
                self._take(name, grid, row, column)
        cells = [cell for name, (cell, _, _) in self._cells.items() if not self._is_text(name)]
        self._numbers, self._data = Numbers(sheet, cells, reading.numbers), dict[str, Any]()
        self._read(texts=True)

    def fields(self) -> dict[str, Any]:
        self._read(texts=False)
        return self._data

    def _names_and_cells(self, grid: Grid) -> list[tuple[str, int, int]]:
        """Each setting's name, with the row and column of its value.

        Settings usually run down the sheet, but may be one row of values under a header of their names.
        """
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
        """Apply a setting `column`, `keep` or `unit` at once. Store the cell of any other for `_read`."""
        reading, cell = self._reading, grid.sheet.cell(row, column)
        if (renamed := re.fullmatch(r"column[\s:]+(.+)", text, re.IGNORECASE)) and (meant := text_of(cell)):
            self._refuse_if(name_key(renamed[1]) in reading.renamed, text, grid.where(row))
            reading.renamed[name_key(renamed[1])] = IGNORE if word(meant) == IGNORE else meant
            self.renamings[renamed[1]] = grid.where(row)
            return
        if word(text) in measures.SETTINGS and not reading.vocabulary.get(word(text)):
            return self._take_measure(word(text), text_of(cell), grid.where(row, column))
        known = [*_KNOWN] + ([] if word(text) in _KNOWN else [n for n in reading.vocabulary.fields if n not in FIELDS])
        name, note = meaning_of(text, known) or ("", "")
        if not name and (kept := re.fullmatch(r"keep[\s:]+(.+)", text, re.IGNORECASE)):
            reading.kept.setdefault(name_key(kept[1]), set()).update(map(name_key, re.split("[,;]", text_of(cell))))
            self.renamings[kept[1]] = grid.where(row)
        elif not name and (measure := re.fullmatch(r"unit[\s:]+([^.]+)\.?", text, re.IGNORECASE)):
            self._refuse_if(measure_in(measure[1], {}).measure in reading.units, text, grid.where(row))
            reading.units[measure_in(measure[1], {}).measure] = held = measure_in(text_of(cell), {})
            if not held.measure:
                reading.refuse(grid.where(row, column), f"say what one {measure[1][:40]} holds, such as 12 pcs.")
        elif not name:
            advice = advice_on(word(text), [*known, *measures.SETTINGS])
            advice = measures.HOW_TO_NAME_ONE if word(text).startswith("objective") else advice
            reading.refuse(grid.where(row), f"unknown setting '{text[:60]}'. {advice}")
        else:
            self._refuse_if(name in self._cells, text, grid.where(row))
            self._cells[name] = cell, note, grid.where(row, column)

    def _take_measure(self, setting: str, name: str, where: str) -> None:
        reading = self._reading
        if not isinstance(reading.vocabulary, measures.WithMeasures):
            reading.vocabulary = measures.WithMeasures(reading.vocabulary)
        try:
            reading.vocabulary.add(setting, name, where)
        except InputError as error:
            reading.refuse(where, f"{setting}: {error}")

    def _refuse_if(self, is_duplicate: bool, text: str, where: str) -> None:
        if is_duplicate:
            self._reading.refuse(where, f"duplicate setting '{text}'. Keep one.")

    def _is_text(self, name: str) -> bool:
        # A term may have a numeric field called `start`.
        return name in _TEXTS and not (name == "start" and self._reading.vocabulary.get(name))

    def _read(self, *, texts: bool) -> None:
        """Read the stored cells of the text settings, or else those of the numeric ones."""
        for name, (cell, note, where) in sorted(self._cells.items()):  # date_order comes before start
            try:
                if text_of(cell) and self._is_text(name) == texts:
                    self._read_text(name, cell, where) if texts else self._read_number(name, cell, note, where)
            except (Unreadable, InputError) as error:
                self._reading.refuse(where, f"{name}: {error}")

    def _read_number(self, name: str, cell: Any, note: str, where: str) -> None:
        field = self._reading.vocabulary.get(name)
        assert field is not None
        cells = CellReader(name, field, Heading(note, where), self._numbers, self._reading)
        value, unit = cells.read(cell), Unit(1, cells.own.measure)
        if cells.counts not in ("", "money", "units") and unit.measure not in ("", ANY_UNIT):  # columns must agree
            usual, place = self._reading.measures.setdefault((cells.counts, name_key(cells.counts)), (unit, where))
            if usual != unit:
                raise Unreadable(f"it is in {unit} here, and in {usual} in {place}. Convert one.")
        if value == DASH or math.isnan(value):
            raise Unreadable("this may mean none, or no limit. Type 0, or leave it empty.")
        self._data[name] = value

    def _read_text(self, name: str, cell: Any, where: str) -> None:
        reading, text = self._reading, text_of(cell)
        if name == "format":
            if (version := self._numbers.read(cell)) not in FORMATS:
                raise Unreadable(
                    f"this release reads formats 1 to {FORMATS[-1]}, not {text[:20]}. Upgrade suppliersel."
                )
            self._data[name] = reading.format = int(version or 1)
        elif name == "period_length":
            reading.period_length = Length.parse(text)
            if reading.period_length is None:
                raise Unreadable(f"'{text[:40]}' is no length. Type day, week, month, quarter, or such as 14 days.")
        elif name in _CHOICES:
            reading.choices[name] = chosen = {"dmy": "day_first", "mdy": "month_first"}.get(word(text), word(text))
            if chosen not in _CHOICES[name]:
                raise Unreadable(f"'{text[:40]}' is unknown. Type {' or '.join(_CHOICES[name])}.")
            if name == "date_order":
                reading.day_first = chosen == "day_first"
        elif name == "start":
            if len(days := full_readings([text], reading.day_first)) != 1:
                raise Unreadable(f"'{text[:40]}' is no date, or could be two. Type one such as 2027-05-01.")
            reading.start = days[0][0].start
        elif name == "currency":
            self._numbers.currencies[text] = where
        else:
            self._data[name] = str(Rules.parse(text.lower())) if name == "rules" else text
