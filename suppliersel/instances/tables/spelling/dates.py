"""The day, week, month or quarter that a name spells."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from suppliersel.instances.tables.spelling.words import WEEKS, folded

_LANGUAGES = "de es fr it pt nl sv da nb fi pl cs sk hu ro tr ru uk el id"
_QUARTERS = ("q", "qtr", "quarter", "t")
_FILLERS = {"de", "of", "st", "nd", "rd", "th", *"dmr\u0433\u0440\u5e74\u6708\u65e5\ub144\uc6d4\uc77c"}
"""Words within a date that say nothing more, such as the letters for day, month and year in several scripts."""
_TIME = re.compile(r"[ t]\d\d?:\d\d.*")


class Moment(NamedTuple):
    """A day, week, month or quarter of the calendar, by its first day."""

    start: date
    grain: str
    """day, week, month or quarter"""


def readings(names: Sequence[str], day_first: bool | None = None) -> list[list[Moment | None]]:
    """The ways to read these names as dates that make sense of the most of them. 01/05/2026 alone has two.

    Each way has a `Moment` for each name, or None where the name is no date.
    """
    months = month_words(names)
    orders = (True, False) if day_first is None else (day_first,)
    found = [[_moment(folded(name), months, order) for name in names] for order in orders]
    most = max(sum(map(bool, each)) for each in found)
    return [each for at, each in enumerate(found) if sum(map(bool, each)) == most and each not in found[:at]]


def full_readings(names: Sequence[str], day_first: bool | None = None) -> list[list[Moment]]:
    """The `readings` in which every name is a date. `Jan-22, Jan-29, Feb-05` has none: those are days, not years."""
    found = [[moment for moment in each if moment] for each in readings(names, day_first) if all(each)]
    if found and names and all(re.fullmatch(r"[^\W\d]+\W*\d\d?", name.strip()) for name in names):
        years = [moment.start.year for moment in found[0]]
        return found if 3 * (max(years) - min(years) - 1) <= len(names) else []
    return found


def month_words(names: Sequence[str]) -> Mapping[str, int]:
    """The number of each month's name, in the language that knows the most words in these names."""
    words = {each for name in names for each in re.findall(r"[^\W\d_]{3,}", folded(name))}
    if words <= {*_months("en"), *WEEKS, *_QUARTERS, "period"}:
        return _months("en")
    return max(map(_months, ["en", *_LANGUAGES.split()]), key=lambda months: len(words & months.keys()))


@cache
def _months(language: str) -> dict[str, int]:
    """The number of each month by its name, its abbreviation, and any unambiguous start of three letters or more."""
    from babel import Locale

    names = [
        (folded(name).rstrip("."), number)
        for widths in Locale(language).months.values()
        for width in ("wide", "abbreviated")
        for number, name in widths[width].items()
    ]
    beginnings = {(name[:end], number) for name, number in names for end in range(3, len(name))}
    counts = Counter(beginning for beginning, _ in beginnings)
    unambiguous = {beginning: number for beginning, number in beginnings if counts[beginning] == 1}
    return unambiguous | dict(names) | ({"mrz": 3} if language == "de" else {})  # Excel's German for March


def _moment(key: str, months: Mapping[str, int], day_first: bool) -> Moment | None:
    """The date that a `folded` name spells, if any.

    The kinds of its `_parts` make a form such as `nMY`, which says which part is the day, month, year, quarter or week.
    """
    if re.fullmatch(r"[3-6]\d{4}", key):  # a spreadsheet's count of days
        return Moment(date(1899, 12, 30) + timedelta(int(key)), "day")
    key = re.sub(r"^(\d{4})(\d\d)(\d\d)?$", r"\1 \2 \3", _TIME.sub("", key))
    parts = list(_parts(key, months))
    form, numbers = "".join(kind for kind, _ in parts), [number for _, number in parts]
    day_or_month = "dmy" if day_first else "mdy"
    roles = {
        **{"Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "nMn": "dmy", "MnY": "mdy", "nnY": day_or_month},
        **{"nnn": day_or_month, "Yn": "ym", "YM": "ym", "nY": "my", "MY": "my", "Mn": "my"},
        **{"QnY": "_qy", "Qnn": "_qy", "YQn": "y_q", "nQY": "q_y", "nQn": "q_y", "WnY": "_wy", "Wnn": "_wy"},
        "YWn": "y_w",
    }.get(form)
    if roles is None:
        return None
    given = dict(zip(roles, numbers, strict=True))
    year = given["y"] + (0 if given["y"] > 99 else 1900 if given["y"] > 68 else 2000)
    with suppress(ValueError):
        if "w" in given:  # spreadsheets count a week 53 in years that have none: it comes just before week 1
            first = date.fromisocalendar(year, 52 if given["w"] == 53 else given["w"], 1)
            last_day = date.fromisocalendar(year + 1, 1, 1) - timedelta(1)
            return Moment(min(first + timedelta(7), last_day) if given["w"] == 53 else first, "week")
        if "q" in given:
            return Moment(date(year, 3 * given["q"] - 2, 1), "quarter")
        return Moment(date(year, given["m"], given.get("d", 1)), "day" if "d" in given else "month")
    return None


def _parts(key: str, months: Mapping[str, int]) -> Iterator[tuple[str, int]]:
    """The kind and the number of each part of a name.

    Y is a year, n a small number, M a month's name, Q and W the words for quarter and week, and ? anything else.
    """
    for part in re.findall(r"[^\W\d_]+|\d+", key):
        if part == "9999":  # how ERP systems write "never"
            yield "Y", 2199
        elif part.isdecimal():
            is_year = len(part) == 4 and 1900 <= int(part) < 2200
            yield ("n", int(part)) if len(part) <= 2 else ("Y", int(part)) if is_year else ("?", 0)
        elif part in months:
            yield "M", months[part]
        elif part not in _FILLERS:
            yield "Q" if part in _QUARTERS else "W" if part in WEEKS else "?", 0
