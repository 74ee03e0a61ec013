"""The table `price_breaks`: one break a row."""

from typing import Any

from suppliersel.errors import suggest
from suppliersel.instances.tables.entries import Layout, named_columns
from suppliersel.instances.tables.numbers import Numbers, Unreadable
from suppliersel.instances.tables.sheet import text_of, word
from suppliersel.problem.breaks import KEYS, KINDS
from suppliersel.problem.fields import FIELDS
from suppliersel.problem.names import name_key


def read_break_table(
    layout: Layout, names: dict[str, list[str]], numbers: Numbers, problems: list[str]
) -> list[dict[str, Any]]:
    grid = layout.grid
    columns = {axis[:-1]: at for axis, at in layout.keys.items()} | named_columns(layout, KEYS[2:], problems)
    if not columns.keys() >= set(KEYS[:4]):
        problems.append(f"{grid.where(grid.header_row)}: columns are missing. They are: {', '.join(KEYS)}.")
        return []
    known = {axis[:-1]: set(map(name_key, names[axis])) for axis in layout.keys}

    def read(key: str, cell: Any) -> Any:
        text = text_of(cell)
        if key == "kind":
            if (kind := word(text) or KINDS[0]) not in KINDS:
                raise Unreadable(f"unknown kind '{text[:40]}'. {suggest(kind, KINDS)}")
            return kind
        if not text:
            raise Unreadable(f"the {key} is missing. Fill it in.")
        if key in known:
            if name_key(text) not in known[key]:
                raise Unreadable(f"unknown {key} '{text[:60]}'. {suggest(text, names[f'{key}s'])}")
            return text
        if fault := FIELDS["price"].fault(value := numbers.read(cell) or 0.0):
            raise Unreadable(fault)
        return value

    records: list[dict[str, Any]] = [{} for _ in grid.body]
    for key, at in columns.items():
        for record, row, cell in zip(records, grid.body, grid.column(at), strict=True):
            try:
                record[key] = read(key, cell)
            except Unreadable as error:
                problems.append(f"{grid.where(row, at)}: {error}")
    return records
