"""Where in a sheet the table stands: its header, under any title, and the rows below."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from suppliersel.instances.tables.sheet import Sheet, column_letters, text_of
from suppliersel.instances.tables.spelling.numbers import is_dash, looks_like_a_number
from suppliersel.instances.tables.spelling.words import axis_of

_TITLE_ROWS = 30
Line = tuple[int, list[str]]
"""A row's position in the sheet, and its cells as text."""


@dataclass(frozen=True)
class Grid:
    """A sheet without its title and its empty rows."""

    sheet: Sheet
    header: list[str]
    header_row: int
    body: list[int]
    """Positions in `sheet.rows`."""
    is_stacked: bool = False
    """Whether the header has two rows, as that of a pivot table does."""

    def column(self, at: int) -> list[Any]:
        rows = self.sheet.rows
        return [rows[row][at] if at < len(rows[row]) else None for row in self.body]

    def texts(self, at: int) -> list[str]:
        """The distinct texts in a column, without the empty one."""
        return [text for cell in dict.fromkeys(self.column(at)) if (text := text_of(cell))]

    def without(self, rows: Iterable[int]) -> "Grid":
        dropped = set(rows)
        return replace(self, body=[row for row in self.body if row not in dropped])

    def where(self, row: int, column: int | None = None) -> str:
        """A row or cell, as messages name it."""
        place = f"{self.sheet.place}, row {row + 1}"
        if column is None:
            return place
        heading = self.header[column] if column < len(self.header) and row != self.header_row else ""
        return f"{place}, column {column_letters(column)}" + (f" ({heading[:40]})" if heading else "")

    def strays(self, used: Iterable[int]) -> list[str]:
        """A problem for each row with a value in a column that has no heading and is not among the `used`."""
        known, rows, problems = {*used, *(at for at, each in enumerate(self.header) if each)}, self.sheet.rows, []
        is_dense = known >= set(range(len(self.header)))
        cure = "Give the column a heading, or clear it."
        cure += " A number or name with a comma needs quotes." if self.sheet.delimiter == "," else ""
        for row in self.body:
            if is_dense and len(rows[row]) <= len(self.header):
                continue
            for at, cell in enumerate(rows[row]):
                if at not in known and (text := text_of(cell)):
                    problems.append(f"{self.where(row, at)}: '{text[:40]}' stands under no heading. {cure}")
                    break
        return problems[:1000]


def find_grid(sheet: Sheet, is_heading: Callable[[str], object]) -> Grid | None:
    """Find the table in a sheet; None if the sheet is empty.

    The header is the first row of two or more cells that holds a heading and is neither a title nor data. Failing that,
    it is the first row with a cell beyond the first column, or else the first row.
    """
    filled = [at for at, row in enumerate(sheet.rows) if any(map(text_of, row))]
    if not filled:
        return None
    top = [(at, [text_of(cell) for cell in sheet.rows[at]]) for at in filled[:_TITLE_ROWS]]
    wide = [(at, cells) for at, cells in top if any(cells[1:])] or top
    named = [line for line in wide if _width(line) > 1 and any(map(is_heading, line[1])) and not _is_data(line, wide)]
    while len(named) > 1 and _is_title(named[0], named[1], filled):
        del named[0]
    at, header = named[0] if named else wide[0]
    grid = Grid(sheet, header, at, filled[filled.index(at) + 1 :])
    return _unmerged(_with_second_row(grid, is_heading))


def _width(line: Line) -> int:
    return sum(map(bool, line[1]))


def _is_title(first: Line, second: Line, filled: list[int]) -> bool:
    """Whether `first` is a title above the header `second`.

    `Items, by supplier` or `Date:, 3 May` looks like a header, but the real one follows it and is wider.
    """
    is_next = filled.index(second[0]) == filled.index(first[0]) + 1
    is_a_label = _width(first) == 2 and not any(map(looks_like_a_number, second[1]))
    return _width(first) < _width(second) and (is_next or is_a_label)


def _is_data(line: Line, wide: list[Line]) -> bool:
    """Whether a row that holds a heading is data all the same.

    It may be the row of an item that happens to be called `item` or `Material`, under a header with no known heading.
    """
    first = wide[0]
    if line is first:
        return False
    if not first[1][0] and _width(first) == _width(line) - 1 > 1:
        return any(looks_like_a_number(cell) or is_dash(cell) for cell in line[1])
    above = wide[wide.index(line) - 1]
    is_in_a_block = above[0] == line[0] - 1 and _width(first) >= _width(line)
    return is_in_a_block and not any(map(axis_of, line[1])) and any(map(looks_like_a_number, line[1]))


def _with_second_row(grid: Grid, is_heading: Callable[[str], object]) -> Grid:
    """Merge the first row of the body into the header, if the header has two rows.

    Examples are `item | 2026` over the months, and a pivot table's `Sum of Qty | Column Labels` over its real header.
    """
    if len(grid.body) < 2:
        return grid
    below = [text_of(cell) for cell in grid.sheet.rows[grid.body[0]]]
    above = [*grid.header, *[""] * (len(below) - len(grid.header))]
    below += [""] * (len(above) - len(below))
    corner = next(at for at, cells in enumerate(zip(above, below, strict=True)) if any(cells))
    headings = [cell for cell in above if cell]
    has_gaps = any(below[at] and not above[at] for at in range(corner + 1, len(below)))
    if not below[corner]:
        is_header = has_gaps or (len(headings) == 2 and all(map(axis_of, headings)))
    else:
        is_text = not any(looks_like_a_number(cell) or is_dash(cell) for cell in below)
        is_header = has_gaps and (is_text or (len(headings) <= 2 and not any(map(is_heading, headings))))
    if not is_header:
        return grid
    header, group = [lower or upper for upper, lower in zip(above, below, strict=True)], ""
    if sum(cell.isdecimal() and len(cell) == 4 for cell in above) > 1:  # the months of several years
        for at in range(corner + 1, len(header)):
            group = above[at] or group
            header[at] = f"{below[at]} {group}".strip() if below[at] else above[at]
    return Grid(grid.sheet, header, grid.body[0], grid.body[1:], is_stacked=True)


def _unmerged(grid: Grid) -> Grid:
    """Copy the value of each merged cell in the body to all of its rows, under each heading that it spans."""
    if not grid.sheet.merged:
        return grid
    rows = [[*row, *[None] * (len(grid.header) - len(row))] for row in grid.sheet.rows]
    for down, across in grid.sheet.merged:
        if grid.header_row < down.start < len(rows):
            value = grid.sheet.cell(down.start, across.start)
            for row in rows[down.start : down.stop]:
                for at in range(across.start, min(across.stop, len(grid.header))):
                    row[at] = value if grid.header[at] or at == across.start else None
    return replace(grid, sheet=replace(grid.sheet, rows=list(rows)))
