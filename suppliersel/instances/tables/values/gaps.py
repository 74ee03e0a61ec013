"""Entries that a table leaves out or empty. A missing price means not offered; an optional field takes its default."""

from typing import NamedTuple

import numpy as np

from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.reading import Reading, some
from suppliersel.instances.tables.values.cells import DASH
from suppliersel.instances.tables.values.entries import Entries
from suppliersel.problem.data.fields import AXES, Declaration
from suppliersel.typing import Array, Mask

_MOST_GAPS = 200


class FoundField(NamedTuple):
    """A field, and where it was read."""

    name: str
    field: Declaration
    layout: Layout
    entries: Entries
    gaps_are_default: bool = False
    """Whether a gap stands for the field's default, as in a further column of another field's table."""
    is_summed: bool = False
    """Whether it is a list that was summed into periods on request."""


def filled(found: FoundField, offered: Mask, reading: Reading) -> Array:
    """A field's values, with each gap replaced by what it stands for. A gap that stands for nothing is refused.

    `offered` (I, J, T) says where there is a price. Elsewhere, a gap in a field by item and supplier does not matter.
    """
    name, field, layout, entries = found[:4]
    grid, everywhere = layout.grid, np.ones(entries.row.shape, bool)
    matters = (
        {AXES: offered, AXES[:2]: offered.any(axis=2)}.get(field.axes, everywhere) if name != "price" else everywhere
    )
    is_absent, is_empty = entries.row < 0, np.isnan(entries.values) & (entries.row >= 0)
    has_default = field.default is not None and (found.gaps_are_default or is_empty.all())

    for row, column in _cells(entries, (entries.values == DASH) & matters):
        reading.refuse(grid.where(row, column), f"a dash may mean no {name}, or no limit. Type 0, or leave it empty.")
    if name == "demand" and (not layout.across or grid.is_stacked):
        _warn_of_zeros(found, is_absent | is_empty, reading)
    elif not has_default:
        if name == "capacity" or field.blank is None or (name == "price" and layout.holds is None):
            _refuse_absent(found, is_absent & matters, reading)
        for row, column in _cells(entries, is_empty & matters) if field.blank is None else ():
            reading.refuse(grid.where(row, column), f"the {name} is empty. Type a number, or 0.")
    if field.blank is not None and grid.sheet.delimiter and not found.gaps_are_default:  # a file that was cut off
        last = int(entries.column.max())
        for row in [row for row in grid.body if len(grid.sheet.rows[row]) <= last][:_MOST_GAPS]:
            cure = f"Give each column a cell; an empty one is a bare '{grid.sheet.delimiter}'."
            reading.refuse(grid.where(row), f"the row ends early. {cure}")
    return np.where(np.isnan(entries.values) | (entries.values == DASH), field.blank or 0.0, entries.values)


def _cells(entries: Entries, where: Mask) -> list[tuple[int, int]]:
    """The row and column in the sheet of each entry that `where` marks, up to `_MOST_GAPS`."""
    return list(zip(entries.row[where][:_MOST_GAPS].tolist(), entries.column[where][:_MOST_GAPS].tolist(), strict=True))


def _refuse_absent(found: FoundField, is_absent: Mask, reading: Reading) -> None:
    """Refuse entries that the table has no cell for: once for a name with none at all, and the rest one by one.

    Prices are refused only for an item or supplier with none at all.
    """
    name, axes, place = found.name, found.field.axes, found.layout.grid.sheet.place
    for at, axis in enumerate(axes):
        others = tuple(other for other in range(len(axes)) if other != at)
        lacking = (found.entries.row < 0).all(axis=others) & is_absent.any(axis=others)
        part = name if found.gaps_are_default else "column" if axis == found.layout.across else "row"
        for position in np.flatnonzero(lacking)[:_MOST_GAPS] if name != "price" or axis != "periods" else ():
            reading.refuse(place, f"{axis[:-1]} '{reading.names[axis][position]}' has no {part}. Add one.")
        is_absent = is_absent & ~np.expand_dims(lacking, others)
    for index in np.argwhere(is_absent & (name != "price"))[:_MOST_GAPS]:
        names = ", ".join(f"{axis[:-1]} '{reading.names[axis][at]}'" for axis, at in zip(axes, index, strict=True))
        reading.refuse(place, f"there is no {name} for {names}. Add {'it' if found.gaps_are_default else 'a row'}.")


def _warn_of_zeros(found: FoundField, is_missing: Mask, reading: Reading) -> None:
    items, periods, place = reading.names["items"], reading.names["periods"], found.layout.grid.sheet.place
    if found.is_summed:
        missing = [items[i] for i in np.flatnonzero(is_missing.all(axis=1))]
    else:
        missing = [f"{items[i]} in {periods[t]}" for i, t in np.argwhere(is_missing)[:6].tolist()]
    if missing and not reading.problems:
        reading.warn(place, f"a missing row or value is read as a demand of 0: {some(missing, 5)}")
