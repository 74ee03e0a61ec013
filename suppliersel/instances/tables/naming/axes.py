"""Which items, suppliers and periods the tables name, and which of their rows and columns are none of those."""

from collections.abc import Callable

from suppliersel.instances.tables.naming.horizon import match_dates, periods_of_columns, periods_of_list
from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.naming.periods import has_another_meaning, in_time_order, odd_ones
from suppliersel.instances.tables.naming.totals import without_last_total, without_totals
from suppliersel.instances.tables.reading import IGNORE, Reading, some
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.words import SUMS, sounds_like_a_total, tier_range, word
from suppliersel.problem.data.names import name_key


def names_in(layout: Layout, axis: str) -> list[str]:
    """The distinct names that a table has on an axis. A repeated one is reported where its numbers are read."""
    firsts: dict[str, str] = {}
    for name in filter(None, map(text_of, dict.fromkeys(layout.names(axis)))):
        firsts.setdefault(name_key(name), name)
    return list(firsts.values())


def take_names(layout: Layout, axis: str, reading: Reading) -> None:
    """Make this table's names those of the axis, in `reading.names`."""
    reading.names[axis] = names = names_in(layout, axis)
    if not names:
        reading.refuse(layout.grid.sheet.place, f"it names no {axis}. Add at least one.")
    elif axis == "periods" and layout.named and in_time_order(names) != names:
        text = f"its rows give the order of the periods: {some(names)}. Sort them, if that is not meant"
        reading.warn(layout.grid.sheet.place, text)


def check_suppliers(price: Layout, reading: Reading, *, are_meant: bool) -> None:
    """Check the suppliers, where only the headings of a wide table of prices name them.

    A heading that means something else is refused. Unless the tables `are_meant`, a warning lists the suppliers.
    """
    names, cure = list(map(text_of, price.names("suppliers"))), "list the suppliers in a table called suppliers"
    for at, name in enumerate(names):
        if has_another_meaning(name) or tier_range(name) or name_key(name) in {"index", *reading.known("periods")}:
            text = f"'{name[:40]}' is no supplier. Delete it, add the setting 'column {name[:40]}', or {cure}."
            reading.refuse(price.where("suppliers", at), text)
    if not are_meant and not reading.problems:
        reading.warn(price.grid.sheet.place, f"each of {some(names)} is read as a supplier. To confirm that, {cure}")


def without_unknown_totals(layout: Layout, reading: Reading) -> Layout:
    """Drop the totals among a table's unknown names. Other unknown names are refused when the values are read."""
    for axis in filter(None, (layout.across, *layout.keys)):
        layout = _without_totals_of(layout, axis, reading)
    return layout


def _without_totals_of(layout: Layout, axis: str, reading: Reading) -> Layout:
    """Drop the totals on one axis. Until its names are known, only empty ones and those like `Total` are suspect."""
    if not (known := reading.known(axis)):
        is_suspect = (lambda name: not name or sounds_like_a_total(name)) if axis != "periods" else (lambda _: False)
        return without_totals(layout, axis, is_suspect, reading)
    if axis == "periods":
        unknown = [name for name in names_in(layout, axis) if name_key(name) not in known]
        known |= {"", *map(name_key, match_dates(unknown, reading) if unknown else ())}
        if "suppliers" in layout.keys:  # in a table by supplier, a period such as `all` marks a default, not a total
            return layout if axis != layout.across else without_totals(layout, axis, sounds_like_a_total, reading)
    return without_totals(layout, axis, lambda name: name_key(name) not in known, reading)


def without_items(
    layout: Layout, is_idle: Callable[[str], bool], reading: Reading, *, may_be_all: bool = False
) -> Layout:
    """Drop the rows of items that are not planned, which a price list or a list of stock may well have.

    `is_idle` takes an item's `name_key`. If every row is idle, none is dropped unless `may_be_all` is set.
    """
    names = list(map(text_of, layout.names("items"))) if "items" in layout.keys else []
    idle = [at for at, name in enumerate(names) if name and is_idle(name_key(name))]
    if not idle or (len(idle) == len(names) and not may_be_all):
        return layout
    listed = some(list(dict.fromkeys(names[at] for at in idle)), 5)
    reading.warn(layout.where("items", idle[0]), f"the demand does not name {listed}, whose rows are ignored")
    return layout.without("items", idle)


def take_periods(demand: Layout, reading: Reading) -> Layout:
    """Take the periods from the demand, where no table lists them. Returns the demand without its totals."""
    is_exported = reading.format == 1  # such a file may have periods of any name
    odd = set(map(name_key, odd_ones(names_in(demand, "periods"))))
    demand = without_totals(demand, "periods", lambda name: name_key(name) in odd, reading, may_be_chance=is_exported)
    cells = [name_key(text_of(cell)) for cell in demand.names("periods")] if odd else []
    for name in (name for name in names_in(demand, "periods") if name_key(name) in odd):
        where = demand.where("periods", cells.index(name_key(name)))
        cure = f"add the setting 'column {name[:40]}' with the field that it holds, or with {IGNORE}; "
        cure = cure if demand.across == "periods" else ""
        cure = f"Delete it; {cure}or list the periods in a table called periods"
        if is_exported and word(name) not in SUMS:
            reading.warn(where, f"'{name[:40]}' does not look like a period, but is read as one. {cure}")
        else:
            reading.refuse(where, f"'{name[:40]}' is no period. {cure}.")
    if demand.across and not odd:
        demand = without_last_total(demand, reading)
    names, place = names_in(demand, "periods"), demand.grid.sheet.place
    if not names:
        reading.refuse(place, "it names no periods. Add at least one.")
    reading.names["periods"] = names and (periods_of_columns if demand.across else periods_of_list)(
        names, place, reading
    )
    return demand
