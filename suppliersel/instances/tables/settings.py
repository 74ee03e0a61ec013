"""The table `settings`: one setting a row."""

import math
from typing import Any

from suppliersel.errors import InputError
from suppliersel.instances.tables.numbers import Numbers, Unreadable
from suppliersel.instances.tables.sheet import Grid, Sheet, text_of, word
from suppliersel.problem.fields import FIELDS
from suppliersel.problem.instance import FORMATS
from suppliersel.problem.rules import Rules
from suppliersel.problem.terms.vocabulary import Vocabulary, advice_on

TEXTS = ("format", "name", "source", "rules")
_KNOWN = (*TEXTS, "storage_limit")
_KEY_HEADINGS = ("setting", "settings", "key", "parameter", "field")


def settings_cells(sheet: Sheet, vocabulary: Vocabulary, problems: list[str]) -> dict[str, tuple[Any, str]]:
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
        if word(name) not in _KNOWN and (word(name) in FIELDS or not vocabulary.get(word(name))):
            known = [*_KNOWN, *(each for each in vocabulary.fields if each not in FIELDS)]
            problems.append(f"{grid.where(row)}: unknown setting '{name[:60]}'. {advice_on(word(name), known)}")
        elif word(name) in found:
            problems.append(f"{grid.where(row)}: duplicate setting '{name}'. Keep one.")
        else:
            found[word(name)] = _cell(sheet, row, column), grid.where(row, column)
    return found


def read_settings(
    cells: dict[str, tuple[Any, str]], numbers: Numbers, vocabulary: Vocabulary, problems: list[str]
) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, (cell, where) in cells.items():
        if not (text := text_of(cell)):
            continue
        try:
            if name == "format" and numbers.read(cell) not in FORMATS:
                raise Unreadable(f"this release reads formats 1 and 2, not {text[:20]}. Upgrade suppliersel.")
            if name == "format":
                data[name] = int(numbers.read(cell) or 1)
            elif field := vocabulary.get(name):
                data[name] = numbers.read(cell, is_share=field.below == 1)
                if fault := field.fault(math.nan if data[name] is None else data[name]):
                    raise Unreadable(fault)
            else:
                data[name] = str(Rules.parse(text.lower())) if name == "rules" else text
        except (Unreadable, InputError) as error:
            problems.append(f"{where}: {name}: {error}")
    return data


def _cell(sheet: Sheet, row: int, column: int) -> Any:
    return sheet.rows[row][column] if column < len(sheet.rows[row]) else None
