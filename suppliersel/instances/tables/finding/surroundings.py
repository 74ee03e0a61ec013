"""What a sheet hides, or says around its table, that changes what the numbers mean."""

import re

from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.reading import Reading, some
from suppliersel.instances.tables.sheet import column_letters, text_of
from suppliersel.instances.tables.spelling.numbers import SCALE

_QUALIFIER = re.compile(
    rf"{SCALE}|\b(Count of|Anzahl von)\b|(?i:\b(valid|gültig|effective) (until|to|through|from|bis|ab)\b|\bexpires\b)"
)


def check_surroundings(grid: Grid, reading: Reading) -> None:
    """Warn of hidden sheets, rows and columns. Refuse a title such as `in thousands` or `valid until`."""
    sheet = grid.sheet
    rows = [str(row + 1) for row in grid.body if row in sheet.hidden_rows] if sheet.hidden_rows else []
    columns = [column_letters(at) for at, heading in enumerate(grid.header) if heading and at in sheet.hidden_columns]
    for is_hidden, part in (
        (sheet.is_hidden, "the sheet"),
        (rows, f"row {some(rows)}"),
        (columns, f"column {some(columns)}"),
    ):
        if is_hidden:
            reading.warn(sheet.place, f"{part} is hidden, but is read all the same. Delete what should not count")
    for row in range(grid.header_row):
        if found := _QUALIFIER.search(" ".join(map(text_of, sheet.rows[row]))):
            cure = "Convert the numbers, or give it a column, if it is true of them. Then take it out of the title."
            reading.refuse(grid.where(row), f"'{found[0]}' in the title would change what the numbers mean. {cure}")
