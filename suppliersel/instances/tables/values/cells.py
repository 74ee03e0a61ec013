"""One cell as a value of a field, in the unit that the note in its heading gives."""

import math
import re
from collections.abc import Callable
from typing import Any

from suppliersel.instances.tables.naming.periods import unit_of
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import Shown
from suppliersel.instances.tables.spelling.currency import CURRENCY
from suppliersel.instances.tables.spelling.lengths import DAYS, time_unit
from suppliersel.instances.tables.spelling.numbers import SCALE, Numbers, Unreadable, is_dash
from suppliersel.problem.fields import Declaration

CellReader = Callable[[Any], float]
"""Gives NaN for an empty cell, and raises `Unreadable`."""
DASH = -1.0
"""Stands for a dash where it could mean both none and no limit."""
_HARMLESS = re.compile(
    r"\b(per|in|and|net|units?|each|ea|pcs?|pieces?|items?|periods?|orders?|delivery|line|truck|kg|[gtl]|m[23]?|20\d\d)\b"
    r"|[\s/,.]",
    re.IGNORECASE,
)


def cell_reader(name: str, field: Declaration, note: str, where: str, numbers: Numbers, reading: Reading) -> CellReader:
    """`note` is that of the heading at `where`."""
    is_share, unit = field.below == 1, time_unit(note)
    needs_percent = is_share and "%" in note
    if name == "lead_time" and note and not unit and "period" not in note.lower():
        reading.refuse(where, f"a lead time in '{note}' cannot be read. Give it in days, weeks, months or periods.")
    elif name != "lead_time":
        _check_note(note.replace("%", "") if is_share else note, name, where, numbers, reading)

    def read(cell: Any) -> float:
        if is_dash(cell):
            return math.nan if name == "price" else DASH if field.default == math.inf else field.default or 0.0
        value = _periods(cell, unit, numbers, reading) if name == "lead_time" else numbers.read(cell, is_share=is_share)
        if value and needs_percent and not (isinstance(cell, Shown) or "%" in str(cell)):
            raise Unreadable(f"{value:g} under a heading with % is ambiguous. Type the % in the cell, as in 3%.")
        if value is not None and (fault := field.fault(value)):
            raise Unreadable(fault)
        return math.nan if value is None else value

    return read


def _periods(cell: Any, unit: str | None, numbers: Numbers, reading: Reading) -> float | None:
    """A lead time, rounded up to whole periods."""
    typed = re.fullmatch(r"\s*([\d.,]+)\s*(\D+)", cell) if isinstance(cell, str) else None
    if typed and (own := time_unit(typed[2])):
        cell, unit = typed[1], own
    if isinstance(cell, Shown) and (own := time_unit(cell.unit)):
        cell, unit = cell.value, own
    value = numbers.read(cell)
    if not value or not 0 < value < math.inf or unit is None:
        return value
    if reading.period_length is None:
        cure = "Add the setting period_length, such as week, month or 14 days."
        raise Unreadable(f"a lead time in {unit}s needs the length of a period. {cure}")
    return float(math.ceil(min(value, 1e15) * DAYS[unit] / reading.period_length.days - 1e-9))


def _check_note(note: str, name: str, where: str, numbers: Numbers, reading: Reading) -> None:
    signs = re.compile(rf"(?<![a-z])(?:{CURRENCY})(?![a-z])", re.IGNORECASE)
    numbers.currencies.update(dict.fromkeys(signs.findall(note), where))
    rest = _HARMLESS.sub("", signs.sub("", note))
    if re.search(rf"%|\d|{SCALE}", rest) or re.search(SCALE, note):
        reading.refuse(where, f"'{note}' changes the scale of {name}. Convert the numbers, and remove that note.")
    elif rest and (time_unit(rest) is None or time_unit(rest) != _period_unit(reading)):
        text = f"the note '{note}' is not applied: {name} is read as it stands, for one unit and one period"
        reading.warn(where, f"{text}. If that is meant, remove the note")


def _period_unit(reading: Reading) -> str | None:
    if length := reading.period_length:
        return length.unit if length.times == 1 else None
    return unit_of(reading.names["periods"])
