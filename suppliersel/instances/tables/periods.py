"""What the names of periods mean: their order in time, and the date that they spell."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise

from suppliersel.problem.names import name_key

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_DAY_FIRST, _MONTH_FIRST = ("%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y"), ("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y")
_UNAMBIGUOUS = (
    "%Y-%m-%d",
    "%Y-%m",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%b %d, %Y",
    "%b %Y",
    "%B %Y",
)


def match_dates(names: Sequence[str], periods: Sequence[str]) -> dict[str, int]:
    """The period that each name is another spelling of. Empty unless just one reading fits all the names."""
    readings = []
    for forms in (_DAY_FIRST, _MONTH_FIRST):
        places = {day: at for at, period in enumerate(periods) if (day := _date(period, forms))}
        days = {name: _date(name, forms) for name in names}
        reading = {name: places[day] for name, day in days.items() if day and day in places}
        if len(reading) == len(days) and reading not in readings:
            readings.append(reading)
    return readings[0] if len(readings) == 1 else {}


def in_time_order(names: Sequence[str]) -> list[str]:
    """Sorted if all are numbered alike, dates or months; otherwise, or if they wrap around a year, as given."""
    ranks = _ranks([name_key(name) for name in names])
    if ranks is None:
        return list(names)
    wraps_once = sum(a > b for a, b in pairwise(ranks)) == 1 and ranks[-1] < ranks[0]
    is_all_from_one = sorted(ranks) == list(range(1, len(ranks) + 1))
    is_a_year = len(ranks) in (12, 52, 53) or name_key(names[0]).startswith("q")
    if wraps_once and max(ranks) <= 53 and (is_a_year or not is_all_from_one):
        return list(names)
    return [name for _, name in sorted(zip(ranks, names, strict=True))]


def _ranks(keys: Sequence[str]) -> list[int] | None:
    readings = [[_date(key, forms) for key in keys] for forms in (_DAY_FIRST, _MONTH_FIRST)]
    if dated := [[day.toordinal() for day in days if day] for days in readings if all(days)]:
        orders = {tuple(sorted(range(len(keys)), key=days.__getitem__)) for days in dated}
        return dated[0] if len(orders) == 1 else None
    months = [[at for at, month in enumerate(_MONTHS, 1) if len(key) > 2 and month.startswith(key)] for key in keys]
    if all(months):
        return [found[0] for found in months]
    numbered = [re.fullmatch(r"(\D*)(\d{1,9})", key) for key in keys]
    if all(numbered) and len({match[1] for match in numbered if match}) == 1:
        return [int(match[2]) for match in numbered if match]
    return None


def _date(name: str, forms: Sequence[str]) -> date | None:
    key = name_key(name)
    if re.fullmatch(r"[3-6]\d{4}", key):  # a spreadsheet's count of days
        return date(1899, 12, 30) + timedelta(int(key))
    for form in (*_UNAMBIGUOUS, *forms) if len(key) > 5 else ():
        with suppress(ValueError):
            return datetime.strptime(key, form).date()
    return None
