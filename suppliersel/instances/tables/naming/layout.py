"""What each column of a table holds: names, a field, or in a wide table the field's values for one name."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.naming.beside import DOUBTS, EMPTY, LABELS, REMARK, holds_dates, role_of
from suppliersel.instances.tables.naming.keys import find_keys
from suppliersel.instances.tables.reading import IGNORE, Reading, some
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.units import Unit, units_in
from suppliersel.instances.tables.spelling.words import (
    UP_TO,
    VALID_FROM,
    VALID_TO,
    WEEKS,
    YEARS,
    meaning_of,
    qualifier_of,
    tier_of,
    tier_range,
    with_note,
    word,
)
from suppliersel.problem.data.names import name_key

TIER = "price of a tier"
"""The prefix of the name in `Layout.named` of a column that is headed by a range of quantities, such as `100-499`."""


@dataclass(frozen=True)
class Expected:
    """What a table of some name may hold."""

    name: str
    axes: tuple[str, ...]
    columns: Sequence[str]
    advise: Callable[[str], str]
    """What to say of an unknown heading."""
    of_terms: Callable[[], Sequence[str]] = tuple
    """Gives the further columns that terms declare. It is a function because asking for them loads the plugins."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Headings such as `quantity`, which stand for one of `columns` where that is absent. The best come first."""
    may_be_wide: bool = False
    is_strict: bool = True
    """Whether an unknown column is refused, or ignored with a warning."""


class Column(NamedTuple):
    """A column's position, and the note in its heading."""

    at: int
    note: str = ""
    """Such as `days` or `EUR`."""


@dataclass(frozen=True)
class Layout:
    """A grid, with the meaning of each of its columns."""

    grid: Grid
    headings: list[str]
    """The header, as the settings rename it. An ignored column's heading is empty."""
    keys: dict[str, int]
    """The column that holds the names of each axis that runs down the rows."""
    named: dict[str, Column]
    """The columns that hold a field, or qualify one as a currency or unit does, by what they hold."""
    across: str | None
    """The axis that the headings name, in a wide table."""
    spread: list[int]
    """The columns of the axis `across`, one for each name."""
    year: int | None = None
    """The column of years, where the periods are months or weeks without one."""
    overdue: Mapping[str, str] = field(default_factory=dict)
    """Maps each date before the horizon to the name of the first period."""
    holds: Mapping[int, Any] | None = None
    """In a list with dates of validity: for each row, whether it holds in each period."""

    def names(self, axis: str) -> list[Any]:
        """The name on this axis in each row; or, for the axis `across`, in the heading of each column of `spread`."""
        if axis == "periods" and self.overdue:
            return [self.overdue.get(text_of(cell), cell) for cell in replace(self, overdue={}).names(axis)]
        if axis == self.across:
            return [self.headings[at] for at in self.spread]
        cells = self.grid.column(self.keys[axis])
        week = "W" if axis == "periods" and word(self.headings[self.keys[axis]]) in WEEKS else ""
        if week and self.year is None:  # under a heading such as Week, 202605 is a week and not a month
            return [re.sub(r"^(20\d\d)[./]?(\d\d)$", r"\1-W\2", text_of(cell)) for cell in cells]
        if axis != "periods" or self.year is None:
            return cells
        pairs = zip(map(text_of, cells), map(text_of, self.grid.column(self.year)), strict=True)
        return [
            f"{year}-{week}{part:0>2}" if part.isdecimal() else part if not part or year in part else f"{part} {year}"
            for part, year in pairs
        ]

    def where(self, axis: str, position: int) -> str:
        """The cell at a position in `names(axis)`, as messages name it."""
        if axis == self.across:
            return self.grid.where(self.grid.header_row, self.spread[position])
        return self.grid.where(self.grid.body[position], self.keys[axis])

    def without(self, axis: str, positions: Iterable[int]) -> "Layout":
        """A copy without the rows or columns at these positions in `names(axis)`."""
        dropped = set(positions)
        if axis == self.across:
            return replace(self, spread=[at for position, at in enumerate(self.spread) if position not in dropped])
        return replace(self, grid=self.grid.without(self.grid.body[position] for position in dropped))

    @property
    def numeric(self) -> list[int]:
        """The positions of the `named` columns, other than labels and dates of validity."""
        return [column.at for name, column in self.named.items() if name not in (*LABELS, VALID_FROM, VALID_TO)]

    def cells(self) -> Iterable[Any]:
        """The cells of the `spread` and `numeric` columns."""
        return (cell for at in (*self.spread, *self.numeric) for cell in self.grid.column(at))


def name_columns(grid: Grid, expected: Expected, reading: Reading) -> Layout:
    """Decide what each column holds: by its heading, or else by its cells. Refuse or warn of those that remain."""
    headings = [reading.renaming(expected.name, each) or each for each in grid.header]
    ignored = {at for at, heading in enumerate(headings) if heading != grid.header[at] and heading == IGNORE}
    headings = ["" if at in ignored else heading for at, heading in enumerate(headings)]
    values = {expected.name, *expected.aliases}
    keys, across = find_keys(grid, headings, expected.axes, values if expected.may_be_wide else None, reading)
    reading.problems += grid.strays(keys.values())

    spread, year, found, names = [], None, list[tuple[str, Column]](), reading.known(across or "")
    for at, heading in enumerate(headings):
        where, is_renamed = grid.where(grid.header_row, at), heading != grid.header[at]
        if not heading or at in keys.values():
            continue
        if across and name_key(heading) in names:
            spread.append(at)
        elif "periods" in keys and word(heading) in YEARS and year is None:
            year = at
        elif (not across or is_renamed) and (meaning := _meaning(heading, grid, at, expected)):
            found.append((meaning[0], Column(at, meaning[1] or (_units_of(grid.header[at]) if is_renamed else ""))))
        elif reading.kept_in(expected.name, grid.header[at]):
            continue
        elif (role := role_of(grid, at, heading, keys, is_wide=bool(across))) in LABELS:
            found.append((role, Column(at)))
        elif role == REMARK or (role in DOUBTS and not expected.is_strict):
            reading.warn(where, f"'{grid.header[at][:60]}' holds no numbers, and is ignored. Every row counts")
        elif role in DOUBTS:
            reading.refuse(where, DOUBTS[role].format(heading=grid.header[at][:60], cells=some(grid.texts(at), 3)))
        elif across:
            spread.append(at)
        elif role != EMPTY:
            found.append(("", Column(at)))
    return Layout(grid, headings, keys, _one_of_each(found, grid, expected, reading), across, spread, year)


def _meaning(heading: str, grid: Grid, at: int, expected: Expected) -> tuple[str, str] | None:
    """Which expected column a heading names, and the note in it; None if it names none."""
    known, note = [*expected.columns, *expected.aliases], with_note(heading)[1]
    if "from" in known and tier_range(heading):
        return f"{TIER} {heading}", "" if tier_range(note) else note
    meaning = meaning_of(heading, known if word(heading) in known else [*known, *expected.of_terms()])
    name = meaning[0] if meaning else qualifier_of(heading)
    if name in ("from", UP_TO) and holds_dates(grid.texts(at)):
        name = VALID_FROM if name == "from" else VALID_TO
    if name and (meaning or name in known):
        return name, meaning[1] if meaning else note
    return (tier, note) if "from" in known and (tier := tier_of(heading)) else None


def _units_of(heading: str) -> str:
    """A heading's note, if that names a unit. The unit still holds when a setting renames the column."""
    in_words = re.search(r"(?:\bper |/|\bin ).+|%", heading.replace("_", " "), re.IGNORECASE)
    note = with_note(heading)[1] or (meaning_of(heading, ["lead_time"]) or ("", in_words[0] if in_words else ""))[1]
    return note if "%" in note or any(each[:4] != Unit()[:4] for each in units_in(note, {})) else ""


def _one_of_each(
    found: list[tuple[str, Column]], grid: Grid, expected: Expected, reading: Reading
) -> dict[str, Column]:
    """Keep one column for each name, and refuse or warn of duplicate and unknown ones.

    A column under its own name is preferred to one under an alias. An unknown column has an empty name in `found`.
    """
    named: dict[str, Column] = {}
    rank = {alias: place for place, alias in enumerate(expected.aliases)}
    for name, column in sorted(found, key=lambda each: rank.get(each[0], -1)):
        where, heading = grid.where(grid.header_row, column.at), grid.header[column.at][:60]
        if name and named.setdefault(expected.aliases.get(name, name), column) is column:
            continue
        if not expected.is_strict:
            reading.warn(where, f"the column '{heading}' is not read")
        elif name and name not in rank:
            cure = f"Keep one, or add the setting 'column {heading}' with {IGNORE}."
            reading.refuse(where, f"duplicate column '{heading}'. {cure}")
        else:
            scope = f"{expected.name}." if meaning_of(heading, ["quantity"]) else ""  # other tables have one too
            cure = f"Rename it, or add the setting 'column {scope}{heading}' with what it stands for, or {IGNORE}."
            if renamed := reading.renaming(expected.name, heading):
                cure = f"A setting calls it {renamed}, which this table cannot hold. Move it to a table that can."
            reading.refuse(where, f"unknown column '{heading}'. {cure} {expected.advise(word(heading))}")
    return dict(sorted(named.items(), key=lambda each: each[1]))
