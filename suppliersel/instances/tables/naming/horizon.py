"""The periods of a plan, as the demand gives them, and the period into which a date falls."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from statistics import median

from suppliersel.instances.tables.naming.periods import format_1_sorts, in_list_order, in_time_order, ranks_of, unit_of
from suppliersel.instances.tables.reading import Reading, some
from suppliersel.instances.tables.spelling.dates import Moment, full_readings, readings
from suppliersel.instances.tables.spelling.lengths import DAYS, Length

EVERY_PERIOD = ("", "all", "default", "*")
"""In place of a period, these mark a default."""
_LIST_THEM = "For another order, list them in a table called periods"
DATE_ORDER = "Add the setting date_order: day_first or month_first"


def periods_of_columns(names: list[str], place: str, reading: Reading) -> list[str]:
    """The periods in time order, from the headings of a wide table of demand."""
    _check_length(names, place, reading)
    ordered = in_time_order(names, reading.day_first)
    if ordered != names and reading.format == 1 and not format_1_sorts(names):
        reading.warn(place, f"the periods are not in calendar order: {some(names)}. Sort them, if that is not meant")
        return names
    if ordered != names:
        reading.warn(place, f"the periods are taken in the order {some(ordered)}. {_LIST_THEM}")
    gaps = [_gaps_in_days(each) for each in full_readings(ordered, reading.day_first) if len(each) > 1]
    if (length := reading.period_length) and gaps and all(abs(median(each) / length.days - 1) > 0.15 for each in gaps):
        cure = "Correct the setting. Only a list of item, date and quantity is summed."
        reading.refuse(place, f"period_length is {length}, but the periods are {some(ordered, 3)}. {cure}")
    elif length and gaps and reading.start:
        return _every_period(full_readings(ordered, reading.day_first), ordered, length, place, reading)
    return ordered


def periods_of_list(names: list[str], place: str, reading: Reading) -> list[str]:
    """The periods in time order, from the names in a list of demand.

    With the setting `period_length`, dates give a horizon of periods of that length, with no gap. Dates that can be
    read in only one way also set `reading.day_first`.
    """
    dated, length = full_readings(names, reading.day_first), reading.period_length
    _check_length(names, place, reading)
    if reading.day_first is None and bool(full_readings(names, True)) != bool(full_readings(names, False)):
        reading.day_first = bool(full_readings(names, True))  # the other tables are written as this one is
    if dated and length:
        return _every_period(dated, names, length, place, reading)
    if length and any(moments := readings(names, reading.day_first)[0]):
        for name in [
            each for each, moment in zip(names, moments, strict=True) if not moment and re.search(r"20\d\d", each)
        ][:3]:
            reading.refuse(
                place, f"'{name[:40]}' is no date, and other periods are. Write it as 2026-05-31 or 2026-05."
            )
    if len(dated) == 1 and not any(":" in name for name in names):  # one name for two spellings of a date
        names = list(dict(zip(reversed(dated[0]), reversed(names), strict=True)).values())[::-1]
    ordered = in_list_order(names, reading.day_first)
    ranks = ranks_of(ordered, reading.day_first)
    if dated and ranks is None:
        reading.warn(
            place, f"the dates may begin with the day or the month, so their rows give their order. {DATE_ORDER}"
        )
    elif not dated and (ordered != names or (ranks is None and len(names) > 2 and names == sorted(names))):
        reading.warn(place, f"the periods are taken in the order {some(ordered)}. {_LIST_THEM}")
    gaps = [_gaps_in_days(each) for each in full_readings(ordered, reading.day_first)]
    if not dated and ranks:
        gaps = [_rises(ranks)]
    if gaps and all(each and max(each) > 1.5 * min(each) for each in gaps):
        cure = "To sum them into weeks or months, add the setting period_length" if dated else "Add a row for any other"
        reading.warn(place, f"each of {some(ordered, 5)} is one period, although they are not evenly spaced. {cure}")
    return ordered


def is_summed(names: Sequence[str], reading: Reading) -> bool:
    """Whether the user asked for a list with these dates to be summed into periods."""
    return bool(reading.period_length and full_readings(names, reading.day_first))


def match_dates(names: Sequence[str], reading: Reading) -> dict[str, int]:
    """The index of the period that each name, read as a date, spells in another way or falls into.

    Names with no such period are left out. The result is empty if it depends on whether the day or month comes first.
    """
    found = []
    for periods in readings(reading.names["periods"], reading.day_first):
        starts = sorted((moment, at) for at, moment in enumerate(periods) if moment)
        for moments in readings(names, reading.day_first):
            places = (moment and _period_of(moment, starts, reading.period_length) for moment in moments)
            found.append({name: at for name, at in zip(names, places, strict=True) if isinstance(at, int)})
    best = [each for each in found if len(each) == max(map(len, found))]
    return best[0] if all(each == best[0] for each in best) else {}


def edges_of_periods(reading: Reading) -> list[date] | None:
    """The first day of each period, and the day after the last. None where their names do not tell."""
    if len(dated := full_readings(reading.names["periods"], reading.day_first)) != 1:
        return None
    starts, grain = [moment.start for moment in dated[0]], dated[0][-1].grain
    length = reading.period_length or Length(max([1, *_gaps_in_days(dated[0])[-1:]]) if grain == "day" else 1, grain)
    return [*starts, length.after(starts[-1])] if starts == sorted(starts) else None


def _period_of(moment: Moment, starts: list[tuple[Moment, int]], length: Length | None) -> int | None:
    """The index of the period that holds `moment`, if any. Without a `length`, the two must begin on the same day."""
    if not (after := bisect_right(starts, moment.start, key=lambda each: each[0].start)):
        return None
    period, at = starts[after - 1]
    if length:
        return at if moment.start < length.after(period.start) and DAYS[moment.grain] <= length.days else None
    is_alike = "day" in (moment.grain, period.grain) or moment.grain == period.grain
    return at if moment.start == period.start and is_alike else None


def _every_period(
    dated: list[list[Moment]], names: list[str], length: Length, place: str, reading: Reading
) -> list[str]:
    """The names of consecutive periods of this `length`, from the setting `start` or the first date to the last."""
    if len(dated) > 1:
        reading.refuse(place, f"dates such as {names[0]} may begin with the day or the month. {DATE_ORDER}.")
        return []
    if coarse := [name for name, moment in zip(names, dated[0], strict=True) if DAYS[moment.grain] > length.days]:
        reading.refuse(place, f"{coarse[0]} is longer than the period_length, {length}. Correct the setting.")
        return []
    days = sorted(moment.start for moment in dated[0])
    anchors = {reading.start} if reading.start else set(days) if days[0] < days[-1] else ()
    starts = [length.start_of(reading.start or days[0], anchors)]
    while (start := length.after(starts[-1])) <= days[-1]:
        starts.append(start)
    gap, before = max(((after - before).days, before) for before, after in pairwise([days[0], *days]))
    if gap > max(6 * length.days, (days[-1] - days[0]).days / 2) and before >= starts[0]:
        reading.warn(place, f"no date follows {before} for {gap:,} days. Check the dates, and the setting start")
    if length.unit == "week" and dated[0][0].grain == "week":
        weeks = {start: "{}-W{:02}".format(*start.isocalendar()) for start in starts}
        weeks |= {day: f"{day.isocalendar().year}-W53" for day in days if day.weekday() and day > starts[0]}
        return [weeks[start] for start in sorted(weeks)]
    return [length.name(start) for start in starts]


def _check_length(names: list[str], place: str, reading: Reading) -> None:
    """Refuse a `period_length` that contradicts names with no year, such as `Jan` or `W1`."""
    unit, length = unit_of(names), reading.period_length
    if length and unit and Length(1, unit).days != length.days and not full_readings(names):
        reading.refuse(place, f"period_length is {length}, but {some(names, 3)} are {unit}s. Correct the setting.")


def _gaps_in_days(moments: list[Moment]) -> list[int]:
    """The days from each moment to the next. A spreadsheet's short week 53 counts as a whole one."""
    least = 7 if all(moment.grain == "week" for moment in moments) else -math.inf
    return [int(max((after.start - before.start).days, least)) for before, after in pairwise(moments)]


def _rises(ranks: list[int]) -> list[int]:
    """The positive differences between consecutive ranks."""
    return [after - before for before, after in pairwise(ranks) if after > before]
