"""Whether all tables count in the same money, and each item in the same unit."""

from collections.abc import Iterable

from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.currency import can_be_one
from suppliersel.problem.names import name_key


def check_currencies(layouts: Iterable[Layout], reading: Reading) -> None:
    places = {sign: where for numbers in reading.numbers for sign, where in numbers.currencies.items()}
    for layout in layouts:
        if column := layout.named.get("currency"):
            places |= dict.fromkeys(layout.grid.texts(column.at), layout.grid.where(layout.grid.header_row, column.at))
    if not can_be_one(places):
        found = " and ".join(f"{sign[:20]} ({where})" for sign, where in sorted(places.items())[:5])
        reading.refuse(reading.origin, f"amounts are in {found}. Convert them to one currency.")


def check_units(layouts: Iterable[Layout], reading: Reading) -> None:
    first: dict[str, tuple[str, str]] = {}
    for layout in (each for each in layouts if "unit" in each.named and "items" in each.keys):
        grid, at = layout.grid, layout.named["unit"].at
        for row, item, unit in zip(grid.body, layout.names("items"), map(text_of, grid.column(at)), strict=True):
            other, place = first.setdefault(name_key(text_of(item)), (unit, grid.sheet.place)) if unit else ("", "")
            if name_key(other) != name_key(unit):
                text = f"{text_of(item)} is counted in {unit} here, and in {other} in {place}"
                return reading.warn(grid.where(row, at), f"{text}. Units are not converted")
