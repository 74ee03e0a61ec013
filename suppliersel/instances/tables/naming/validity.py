"""When the rows of a table count: those dated outside the plan, and those with dates of validity."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from suppliersel.instances.tables.naming.axes import names_in
from suppliersel.instances.tables.naming.horizon import DATE_ORDER, EVERY_PERIOD, edges_of_periods, match_dates
from suppliersel.instances.tables.naming.layout import Layout
from suppliersel.instances.tables.reading import FLOWS, Reading, some
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.dates import Moment, readings
from suppliersel.instances.tables.spelling.lengths import Length
from suppliersel.instances.tables.spelling.words import VALID_FROM, VALID_TO, word
from suppliersel.problem.data.names import name_key
from suppliersel.typing import Array


def within_the_plan(layout: Layout, table: str, reading: Reading) -> Layout:
    """Move overdue demand and receipts to the first period, and drop other rows dated outside the horizon.

    Demand after the last period is not dropped.
    """
    if "periods" not in (*layout.keys, layout.across):
        return layout
    known, place = reading.known("periods"), layout.grid.sheet.place
    others = [name for name in names_in(layout, "periods") if name_key(name) not in known]
    matched = match_dates(others, reading) if others else {}
    if table == "price" and {"suppliers", "periods"} <= layout.keys.keys():
        _refuse_dates_of_quotes(layout, matched, reading)
    if not others or not (edges := edges_of_periods(reading)):
        return layout
    ways = readings(others, reading.day_first)
    if table in FLOWS and reading.period_length and len(ways) > 1:
        reading.refuse(place, f"dates such as {others[0]} may begin with the day or the month. {DATE_ORDER}.")
    days = {name_key(name): [way[at] for way in ways] for at, name in enumerate(others) if name not in matched}
    early = {key for key, moments in days.items() if all(each and each.start < edges[0] for each in moments)}
    late = {key for key, moments in days.items() if all(each and each.start >= edges[-1] for each in moments)}

    names, first = list(map(text_of, layout.names("periods"))), reading.names["periods"][0]
    if overdue := {name: first for name in names if table in FLOWS and name_key(name) in early}:
        reading.warn(place, f"what is due on {some(list(overdue), 3)} is overdue, and counts in {first}")
    outside = {"demand": set(), "receipts": late}.get(table, early | late)
    if left_out := [at for at, name in enumerate(names) if name_key(name) in outside]:
        listed = some(list(dict.fromkeys(names[at] for at in left_out)), 3)
        reading.warn(layout.where("periods", left_out[0]), f"{listed} lies outside the plan, and is left out")
    return replace(layout, overdue=overdue).without("periods", left_out)


def _refuse_dates_of_quotes(price: Layout, matched: dict[str, int], reading: Reading) -> None:
    """Refuse a price list whose periods stand under a heading such as `Date`, if an offer lacks some of them.

    Such a date is more likely that on which a quote was made.
    """
    heading = price.grid.header[price.keys["periods"]]
    if reading.renaming("price", heading) or not re.search("dat|fecha", word(heading)):
        return
    places = {
        name_key(name): at for at, name in [*enumerate(reading.names["periods"]), *map(reversed, matched.items())]
    }
    periods = defaultdict[tuple, set](set)
    for *offer, period in zip(
        *(price.names(axis) for axis in price.keys if axis != "periods"), price.names("periods"), strict=True
    ):
        key = name_key(text_of(period))
        periods[tuple(offer)] |= set(places.values()) if key in EVERY_PERIOD else {places.get(key)} - {None}
    if any(len(each) < len(reading.names["periods"]) for each in periods.values()):
        cure = f"Add the setting 'column price.{heading}' with ignore, with valid from, or with period."
        text = (
            f"'{heading}' may say when a quote was made, from when it holds, or the one period that it is for. {cure}"
        )
        reading.refuse(price.grid.where(price.grid.header_row, price.keys["periods"]), text)


def with_validity(layout: Layout, reading: Reading) -> Layout:
    """Set `Layout.holds` from the columns `valid from` and `valid to`, and drop the rows that never hold.

    A row holds in the periods in whose middle it is valid. Of two rows with the same names and tier quantity, the one
    that begins later takes over.
    """
    grid, count = layout.grid, len(reading.names["periods"])
    columns = {name: column.at for name, column in layout.named.items() if name in (VALID_FROM, VALID_TO)}
    if not any(map(grid.texts, columns.values())):
        return layout
    where = grid.where(grid.header_row, min(columns.values()))
    if "periods" in (*layout.keys, layout.across):
        reading.refuse(where, "the table has periods as well as dates of validity. Keep one, or ignore the other.")
        return layout
    begins, ends = _validity_times(layout, columns, reading)
    middles = np.arange(count) + 0.5
    holds = (begins[:, None] <= middles) & (middles < ends[:, None])

    from_column = ("break_price" not in layout.named and layout.named.get("from")) or layout.named.get("min_order")
    kinds = [*map(layout.names, layout.keys), *([grid.column(from_column.at)] if from_column else [])]
    rivals = defaultdict[tuple, list[int]](list)
    for at in np.lexsort((ends, -begins)).tolist():  # the latest first, and of those the shortest
        earlier = rivals[tuple(name_key(text_of(cells[at]) or "0") for cells in kinds)]
        for other in (other for other in earlier if (begins[other], ends[other]) != (begins[at], ends[at])):
            holds[at] &= ~holds[other]
        earlier.append(at)

    if from_column and len({(key[:-1], begins[rows[0]]) for key, rows in rivals.items() if holds[rows].any()}) > len(
        {key[:-1] for key, rows in rivals.items() if holds[rows].any()}
    ):
        reading.warn(where, "an offer has rows of different dates and quantities. All hold, as its tiers")
    times = np.clip([begins, ends], 0, count)
    is_partial = (abs(times - times.round()) > 0.04).any(axis=0)
    for at in np.flatnonzero(is_partial)[:1].tolist():
        text = "it is valid for a part of a period. Each period takes the row that is valid in its middle"
        reading.warn(grid.where(grid.body[at]), text)
    void = [row for row, periods in zip(grid.body, holds, strict=True) if not periods.any()]
    if len(void) == len(grid.body):
        reading.refuse(where, "no row is valid in any period of the plan. Check the dates.")
    elif void:
        rows = some([str(row + 1) for row in void])
        reading.warn(grid.sheet.place, f"row {rows} holds in no period of the plan, and is left out")
        grid = grid.without(void)
    return replace(layout, grid=grid, holds=dict(zip(layout.grid.body, holds, strict=True)))


def _validity_times(layout: Layout, columns: dict[str, int], reading: Reading) -> Array:
    """(2, rows) when each row begins and ceases to be valid, counted in periods from the start of the horizon."""
    grid, edges, places = layout.grid, edges_of_periods(reading), reading.names["periods"]
    texts = [text for at in columns.values() for text in grid.texts(at) if re.search(r"[^\W0]", text)]
    ways = readings(texts, reading.day_first)
    if len(ways) > 1:
        text = f"dates such as {texts[0]} may begin with the day or the month. {DATE_ORDER}."
        reading.refuse(grid.where(grid.header_row, min(columns.values())), text)
    spans = {
        text: _span(moment, edges, reading) for text, moment in zip(texts, ways[0], strict=True) if moment and edges
    }
    named = {name_key(name): (at, at + 1.0) for at, name in enumerate(places)}
    spans = {text: named[name_key(text)] for text in texts if name_key(text) in named} | spans

    times, unread = np.array([[-np.inf], [np.inf]]).repeat(len(grid.body), axis=1), set(texts) - spans.keys()
    for side, name in enumerate((VALID_FROM, VALID_TO)):
        for position, text in enumerate(map(text_of, grid.column(columns[name])) if name in columns else ()):
            if text in spans:
                times[side, position] = spans[text][side]
            elif text in unread:
                unread.remove(text)
                cure = "Type a date such as 2027-05-31" if edges else "Give the periods of the demand their year"
                cure += f", or add the setting 'column {grid.header[columns[name]]}' with ignore."
                reading.refuse(
                    grid.where(grid.body[position], columns[name]),
                    f"'{text[:40]}' has no place among the periods. {cure}",
                )
    return times


def _span(moment: Moment, edges: list, reading: Reading) -> tuple[float, float]:
    """When a day, week, month or quarter begins and ends, counted in periods from the start of the horizon."""
    days = [each.toordinal() for each in (max(edges[0], reading.start or edges[0]), *edges[1:])]
    ends = moment.start.toordinal(), Length(1, moment.grain).after(moment.start).toordinal()
    first, last = np.interp(ends, [0, *days, 10**6], [-1, *range(len(days)), len(days)])
    return float(first), float(last)
