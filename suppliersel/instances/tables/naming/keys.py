"""Which columns hold the names of items, suppliers and periods, and whether the headings name one of those too."""

import re
from collections.abc import Container, Sequence

from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.naming.periods import are_of_the_calendar
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.spelling.numbers import looks_like_a_number
from suppliersel.instances.tables.spelling.words import axis_of, meaning_of, qualifier_of, usual_axis_of, word
from suppliersel.problem.data.names import name_key


def find_keys(
    grid: Grid, headings: list[str], axes: Sequence[str], values: Container[str] | None, reading: Reading
) -> tuple[dict[str, int], str | None]:
    """The column of each axis that runs down, and the axis that runs across, if one does.

    `values` are the headings that the numbers may have in a list; None if the table can only be a list.
    """
    known = {axis: reading.known(axis) for axis in axes}
    others = [axis for axis in axes if axis not in map(axis_of, headings)]
    is_a_name = [values is not None and any(name_key(each) in known[axis] for axis in others) for each in headings]
    may_be_names = len(others) >= len(axes) - 1  # a supplier may be called Qty
    has_values = any(
        meaning_of(each, values or ()) for at, each in enumerate(headings) if not (may_be_names and is_a_name[at])
    )
    is_demand = "demand" in (values or ())
    has_values &= not (is_demand and reading.format == 1 and _is_exported_demand(grid, headings))
    is_a_list = values is None or has_values
    corner = next((at for at, each in enumerate(headings) if each or (not grid.header[at] and grid.texts(at))), 0)

    keys: dict[str, int] = {}
    for axis in axes:
        found = [at for at, each in enumerate(headings) if usual_axis_of(each) == axis]
        if not is_a_list:  # a supplier may be called Vendor, and a period Month
            found = [at for at in found if axis_of(headings[at]) or at == corner or _is_text(grid, at)]
            is_across = any(name_key(each) in known[axis] for each in headings[corner + 1 :])
            found = [at for at in found if axis_of(headings[at]) or not is_across]
        if found:
            keys[axis] = found[0] if len(found) == 1 else min(found, key=lambda at: _rank(grid, at, headings[at]))
    for axis in (axis for axis in axes if axis not in keys and has_values):
        free = [
            at
            for at, each in enumerate(headings)
            if at not in keys.values() and not (meaning_of(each, values or ()) or qualifier_of(each))
        ]
        if len(fitting := [at for at in free if _holds(axis, grid.texts(at), known[axis], axes)]) == 1:
            keys[axis] = fitting[0]
    if not keys:  # the corner is empty, or has a word of the user's own
        keys[axes[values is not None and _is_transposed(grid, corner, headings, known[axes[0]], axes)]] = corner

    missing = [axis for axis in axes if axis not in keys]
    is_wide = (len(keys) == 1 or any(is_a_name)) and (not is_a_list or (is_demand and "items" in keys))
    return dict(sorted(keys.items(), key=lambda each: each[1])), missing[0] if missing and is_wide else None


def _is_exported_demand(grid: Grid, headings: list[str]) -> bool:
    """Whether the table looks like a wide demand as format 1 exports it, with one row of numbers for each item.

    Its periods may be called anything, such as `Week` and `value`, and must not pass for the headings of a list.
    """
    columns = range(1, len(headings))
    is_dated = any(usual_axis_of(headings[at]) == "periods" and are_of_the_calendar(grid.texts(at)) for at in columns)
    has_one_row_each = headings[0] == "item" and len(grid.texts(0)) == len(grid.body)
    return has_one_row_each and not is_dated and not any(_is_text(grid, at) for at in columns)


def _is_text(grid: Grid, at: int) -> bool:
    return not all(map(looks_like_a_number, grid.texts(at)))


def _rank(grid: Grid, at: int, heading: str) -> tuple[bool, ...]:
    """A sort key among columns that name one axis: our own heading comes first, then codes, then names."""
    is_ours = bool(axis_of(heading))
    has_digits = all(re.search(r"\d", text) for text in grid.texts(at))
    return not is_ours or word(heading).endswith("_name"), not has_digits, not is_ours


def _holds(axis: str, texts: list[str], known: set[str], axes: Sequence[str]) -> bool:
    """Whether a column with a heading of the user's own clearly holds the names of this axis."""
    if not texts or (known and all(map(looks_like_a_number, texts))):
        return False
    if known:
        return set(map(name_key, texts)) <= known
    return axis == "periods" and len(axes) == 2 and are_of_the_calendar(texts)


def _is_transposed(grid: Grid, corner: int, headings: list[str], known: set[str], axes: Sequence[str]) -> bool:
    """Whether the first of the `axes` runs across the headings, and the second down the column `corner`."""
    down = grid.texts(corner)
    if known:
        return known.isdisjoint(map(name_key, down)) and not known.isdisjoint(map(name_key, headings))
    return axes[1] == "periods" and _is_text(grid, corner) and are_of_the_calendar(down)
