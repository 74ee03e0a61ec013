"""Rows and columns that add up or average the others, whatever they are called."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.naming.periods import shapes
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import UnsavedFormula, text_of
from suppliersel.instances.tables.spelling.numbers import Numbers, Unreadable
from suppliersel.instances.tables.spelling.words import sounds_like_a_total
from suppliersel.typing import Array

_MOST_SUSPECTS = 2000


def without_totals(
    layout: Layout, axis: str, is_suspect: Callable[[str], bool], reading: Reading, *, may_be_chance: bool = False
) -> Layout:
    """Drop, with a warning, each suspect name on an axis whose numbers are the sum or mean of adjacent others.

    With `may_be_chance`, as where the name could be a period's, a match is not enough. The numbers must also be
    unlikely to match by chance, or else the table be wide and the name sound like a total.
    """
    cells = layout.names(axis)
    suspects = {cell for cell in set(cells) if is_suspect(text_of(cell))}
    is_odd = np.array([cell in suspects for cell in cells] if suspects else [], dtype=bool)
    if not 0 < is_odd.sum() <= _MOST_SUSPECTS or (~is_odd).sum() < 2:
        return layout
    lines = _lines_of(layout, axis)
    parts, before, totals = np.nan_to_num(lines[~is_odd]), np.cumsum(~is_odd), []
    for at in np.flatnonzero(is_odd).tolist():
        name, line = text_of(cells[at]), lines[at]
        is_sure = not may_be_chance or (layout.across and sounds_like_a_total(name)) or _is_beyond_chance(line)
        is_unsaved = np.isinf(line).any() and sounds_like_a_total(name)
        if is_unsaved or (is_sure and _is_total(line, parts, int(before[at]))):
            totals.append(at)
    if totals:
        name, more = text_of(cells[totals[0]])[:40], f", as are {len(totals) - 1} more" if len(totals) > 1 else ""
        subject = f"'{name}'" if name else "the row"
        reading.warn(layout.where(axis, totals[0]), f"{subject} is a total or mean of others, and is ignored{more}")
    return layout.without(axis, totals)


def without_last_total(demand: Layout, reading: Reading) -> Layout:
    """Check whether the last or first period of a wide demand is the sum or the mean of all the others.

    This is for tables in which no name stands out. The column is dropped only if its name is not shaped like a period's
    and the match is hardly chance. A doubtful one is kept, with a warning.
    """
    names, lines = list(map(text_of, demand.names("periods"))), np.nan_to_num(_lines_of(demand, "periods"), posinf=0)
    for at in (len(names) - 1, 0) if len(names) > 2 else ():
        line, others = lines[at], np.delete(lines, at, axis=0)
        fits = np.allclose(line, others.sum(axis=0), atol=0) or np.allclose(line, others.mean(axis=0), atol=0)
        is_free = not shapes(names)[at]
        is_sure = _is_beyond_chance(line) or sounds_like_a_total(names[at])
        if not fits or (others == line).all() or not (is_free or is_sure):
            continue
        text = f"'{names[at][:40]}' is the sum or mean of the other periods"
        if is_free and is_sure and (reading.format != 1 or sounds_like_a_total(names[at])):
            reading.warn(demand.where("periods", at), f"{text}, and is ignored")
            return demand.without("periods", [at])
        reading.warn(demand.where("periods", at), f"{text}, but is read as a period. If it is none, delete it")
    return demand


def _is_beyond_chance(line: Array) -> bool:
    """Whether the numbers can hardly match a sum by chance, as one number or a few small ones can."""
    return len(set(line[line > 9])) > 1


def _lines_of(layout: Layout, axis: str) -> Array:
    """(names, numbers) each name's row or column: NaN for 0 or no number, and infinite for an unsaved formula."""
    numbers = Numbers(layout.grid.sheet, layout.cells(), [])

    def read(cell: Any) -> float:
        with suppress(Unreadable):
            return np.inf if isinstance(cell, UnsavedFormula) else numbers.read(cell) or np.nan
        return np.nan

    columns = layout.spread or layout.numeric
    found = np.array([[read(cell) for cell in layout.grid.column(at)] for at in columns])
    found = found.reshape(len(columns), len(layout.grid.body))
    return found if axis == layout.across else found.T


def _is_total(line: Array, parts: Array, position: int) -> bool:
    """Whether `line` is, up to rounding, the sum or mean of two or more adjacent rows of `parts`.

    Those rows must begin at the first, or begin or end at `position`, where the line stands among them.
    """
    if not (is_given := np.isfinite(line)).any():
        return False
    line, sums = line[is_given], np.vstack([0 * line[is_given], parts[:, is_given].cumsum(axis=0)])
    rounding = np.minimum(0.501 if (line % 1 == 0).all() else 0.0501, 0.02 * np.abs(line))
    for end in {0, position}:
        runs, counts = np.abs(sums - sums[end]), np.abs(np.arange(len(sums)) - end)
        is_sum = (np.abs(runs - line) <= 1e-6 * np.abs(line) + rounding / 50).all(axis=1)
        is_mean = (np.abs(runs / np.maximum(counts, 1)[:, None] - line) <= rounding).all(axis=1)
        if ((is_sum | is_mean) & (counts > 1)).any():
            return True
    return False
