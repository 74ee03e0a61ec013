"""The table `settings`: one setting a row."""

import math
from typing import Any

from suppliersel.errors import InputError, suggest
from suppliersel.instances.tables.numbers import Numbers, Unreadable
from suppliersel.instances.tables.sheet import Grid, Sheet, text_of, word
from suppliersel.problem.fields import FIELDS
from suppliersel.problem.instance import FORMAT
from suppliersel.problem.rules import Rules

_KNOWN = ("format", "name", "source", "rules", "storage_limit")
_KEY_HEADINGS = ("setting", "settings", "key", "parameter", "field")


def settings_cells(sheet: Sheet, problems: list[str]) -> dict[str, tuple[Any, str]]:
    """Each setting's cell, and where it stands. They may also run across, under a header of their names."""
    grid = Grid.of(sheet, lambda heading: word(heading) in (*_KEY_HEADINGS, "value"))
    if grid is None:
        return {}
    words = [word(heading) for heading in grid.header]
    if "value" not in words and len(grid.body) == 1 and sum(each in _KNOWN for each in words) > 1:
        pairs = [(heading, grid.body[0], at) for at, heading in enumerate(grid.header) if heading]
    else:
        filled = [at for at, each in enumerate(words) if each]
        value = words.index("value") if "value" in words else filled[0] + 1
        key = next((at for at in filled if words[at] in _KEY_HEADINGS), next((at for at in filled if at != value), 0))
        has_header = "value" in words or words[key] in _KEY_HEADINGS
        problems += grid.strays([key, value])
        rows = grid.body if has_header else [grid.header_row, *grid.body]
        pairs = [(text_of(_cell(sheet, row, key)), row, value) for row in rows]

    found: dict[str, tuple[Any, str]] = {}
    for name, row, column in pairs:
        if word(name) not in _KNOWN:
            problems.append(f"{grid.where(row)}: unknown setting '{name[:60]}'. {suggest(word(name), _KNOWN)}")
        elif word(name) in found:
            problems.append(f"{grid.where(row)}: duplicate setting '{name}'. Keep one.")
        else:
            found[word(name)] = _cell(sheet, row, column), grid.where(row, column)
    return found


def read_settings(cells: dict[str, tuple[Any, str]], numbers: Numbers, problems: list[str]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, (cell, where) in cells.items():
        if not (text := text_of(cell)):
            continue
        try:
            if name == "format" and numbers.read(cell) != FORMAT:
                raise Unreadable(f"this release reads format {FORMAT}, not {text[:20]}. Upgrade suppliersel.")
            if name == "storage_limit":
                data[name] = numbers.read(cell)
                if fault := FIELDS[name].fault(math.nan if data[name] is None else data[name]):
                    raise Unreadable(fault)
            elif name != "format":
                data[name] = str(Rules.parse(text.lower())) if name == "rules" else text
        except (Unreadable, InputError) as error:
            problems.append(f"{where}: {name}: {error}")
    return data


def _cell(sheet: Sheet, row: int, column: int) -> Any:
    return sheet.rows[row][column] if column < len(sheet.rows[row]) else None
