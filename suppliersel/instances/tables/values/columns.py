"""Whether all tables count in the same money, and each item in the same unit."""

import re
from collections.abc import Collection, Iterable

from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.currency import can_be_one, currencies_in
from suppliersel.instances.tables.spelling.words import with_note
from suppliersel.problem.names import name_key

_PIECES = ("pcs", "pc", "piece", "pieces", "ea", "each", "st", "stk")


def check_currencies(layouts: Collection[Layout], reading: Reading) -> None:
    places = {sign: where for numbers in reading.numbers for sign, where in numbers.currencies.items()}
    for layout in layouts:
        if column := layout.named.get("currency"):
            places |= dict.fromkeys(layout.grid.texts(column.at), layout.grid.where(layout.grid.header_row, column.at))
    if not can_be_one(places):
        found = " and ".join(f"{sign[:20]} ({where})" for sign, where in sorted(places.items())[:5])
        reading.refuse(reading.origin, f"amounts are in {found}. Convert them to one currency.")
        return
    for grid in (layout.grid for layout in layouts):  # words around a table may be no more than a remark
        titles = [text_of(cell) for row in grid.sheet.rows[: grid.header_row] for cell in row]
        notes = [with_note(heading)[1] for heading in grid.header]
        places |= dict.fromkeys(currencies_in(" ".join([*titles, *notes])), grid.sheet.place)
        if not can_be_one(places):
            text = f"titles and headings speak of {' and '.join(sorted(places))}, but all is read as one currency"
            return reading.warn(grid.sheet.place, f"{text}. Convert what is not")


def check_units(layouts: Iterable[Layout], reading: Reading) -> None:
    first: dict[str, tuple[str, str]] = {}
    for layout in (each for each in layouts if "items" in each.keys):
        for item, unit in zip(map(text_of, layout.names("items")), _units(layout), strict=False):
            other, place = first.setdefault(name_key(item), (unit, layout.grid.sheet.place)) if unit else ("", "")
            if len({"pcs" if name_key(each) in _PIECES else name_key(each) for each in (unit, other)}) > 1:
                text = f"{item} is counted in {unit} here, and in {other} in {place}. Units are not converted"
                return reading.warn(layout.grid.sheet.place, text)


def _units(layout: Layout) -> list[str]:
    """Of each row, by a column of units or by the heading of its demand or price; empty if the table does not say."""
    if column := layout.named.get("unit"):
        return list(map(text_of, layout.grid.column(column.at)))
    notes = [with_note(layout.headings[at])[1] for at in layout.spread[:1]]
    notes += [layout.named[name].note for name in ("demand", "price") if name in layout.named]
    found = re.search(rf"\b(kg|g|t|l|m[23]?|{'|'.join(_PIECES)})\b", " ".join(notes), re.IGNORECASE)
    return [found[0]] * len(layout.grid.body) if found else []
