"""What the names of periods give away: whether they are periods at all, and their order in time."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise

from suppliersel.instances.tables.spelling.dates import full_readings, month_words, readings
from suppliersel.instances.tables.spelling.numbers import SCALE
from suppliersel.instances.tables.spelling.words import SUMS, WEEKS, folded, meaning_of, usual_axis_of, with_note, word
from suppliersel.problem.data.fields import FIELDS, PURCHASING
from suppliersel.problem.data.names import name_key

_CALENDAR_SHAPE = "M"
_YEAR_LENGTHS = (12, 13, 52, 53)
_DATES_OF_FORMAT_1 = (
    *("%Y-%m-%d", "%Y-%m", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%b %Y", "%B %Y"),
    *("%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y", "%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y"),
)


def shapes(names: Sequence[str]) -> list[str]:
    """The pattern of each name: `P1` and `P12` both have `p 9`, and all months and dates have `_CALENDAR_SHAPE`.

    A name with no number or month has the empty shape.
    """
    months, found = month_words(names), []
    for name, moment in zip(names, readings(names)[0], strict=True):
        parts = re.findall(r"[^\W\d_]+|\d+", folded(name))
        words = ["M" if part in months else part for part in parts if not part.isdecimal()]
        if words == ["M"] or (moment and moment.grain in ("day", "month") and len(parts) > 1):
            found.append(_CALENDAR_SHAPE)
        else:
            found.append(" ".join([*words, "9"]) if len(words) < len(parts) or "M" in words else "")
    return found


def are_of_the_calendar(names: Sequence[str]) -> bool:
    return set(shapes(names)) == {_CALENDAR_SHAPE} or bool(full_readings(names))


def unit_of(names: Sequence[str]) -> str | None:
    """`week`, `month` or `quarter`, where the names themselves say how long a period is."""
    if dated := full_readings(names):
        return dated[0][0].grain if dated[0][0].grain != "day" else None
    found = set(shapes(names))
    if found == {_CALENDAR_SHAPE}:
        return None if any(re.search(r"\d", name) for name in names) else "month"
    return "week" if found <= {f"{each} 9" for each in WEEKS} else "quarter" if found == {"q 9"} else None


def odd_ones(names: Sequence[str]) -> list[str]:
    """The names that are no period: they mean something else, or lack the shape that the others share."""
    if len(names) < 2 or full_readings(names):
        return [name for name in names if word(name) in SUMS]
    found = shapes(names)
    counts = Counter(filter(None, found))
    usual = max(counts, key=lambda shape: (counts[shape], shape == _CALENDAR_SHAPE), default="")
    has_a_rule = 2 * counts[usual] >= len(names) or (usual == _CALENDAR_SHAPE and counts[usual] > 1)
    has_a_rule &= counts[usual] > 1 or usual == _CALENDAR_SHAPE
    return [
        name
        for name, shape in zip(names, found, strict=True)
        if (has_a_rule and shape != usual) or has_another_meaning(name)
    ]


def has_another_meaning(name: str) -> bool:
    """Whether a name reads as a total, a field, a key's heading, a scale or pandas' `Unnamed: 0`."""
    is_a_heading = usual_axis_of(name) in ("items", "suppliers") or meaning_of(name, {*FIELDS, *PURCHASING, "quantity"})
    is_a_basis = re.search(SCALE, with_note(name)[1])
    return word(name) in SUMS or word(name).startswith("unnamed:") or bool(is_a_heading or is_a_basis)


def in_time_order(names: Sequence[str], day_first: bool | None = None) -> list[str]:
    """The names sorted, if all are dates, months or numbered alike; otherwise, or if they wrap a year, as given."""
    ranks = ranks_of(names, day_first)
    if ranks is None:
        return list(names)
    is_all_from_one = sorted(ranks) == list(range(1, len(ranks) + 1))
    is_a_year = len(ranks) in _YEAR_LENGTHS or name_key(names[0]).startswith("q")
    if _wraps_once(ranks) and max(ranks) <= 53 and (is_a_year or not is_all_from_one):
        return list(names)
    return _sorted_by(ranks, names)


def in_list_order(names: Sequence[str], day_first: bool | None) -> list[str]:
    """Like `in_time_order`, for the rows of a list, whose order says little.

    Fewer than twelve months with no year begin after the longest gap between them.
    """
    ranks = ranks_of(names, day_first)
    if ranks is None:
        return list(names)
    is_months = max(ranks) <= 12 and set(shapes(names)) == {_CALENDAR_SHAPE}
    if is_months and len(ranks) < 12:
        first = max(sorted(ranks), key=lambda rank: min((rank - other - 1) % 12 for other in ranks))
        return _sorted_by([(rank - first) % 12 for rank in ranks], names)
    is_a_year = max(ranks) in _YEAR_LENGTHS or name_key(names[0]).startswith("q")
    return list(names) if is_a_year and min(ranks) == 1 and _wraps_once(ranks) else _sorted_by(ranks, names)


def format_1_sorts(names: Sequence[str]) -> bool:
    """Whether format 1 sorts periods with these names: numbered ones, English months and some forms of date.

    Files of format 1 rely on their columns' order for other spellings, such as `Dec-26`, `Q3 2026` or `Mai`.
    """
    keys = [name_key(name) for name in names]
    return bool(_numbers(keys)) or set(keys) <= month_words([]).keys() or all(map(_is_a_date_of_format_1, keys))


def _is_a_date_of_format_1(key: str) -> bool:
    for form in _DATES_OF_FORMAT_1:
        with suppress(ValueError):
            return bool(datetime.strptime(key, form))
    return False


def ranks_of(names: Sequence[str], day_first: bool | None = None) -> list[int] | None:
    """For each name, a number that rises with time. None if there is none, or the order depends on `day_first`."""
    keys = [name_key(name) for name in names]
    if dated := [[moment.start.toordinal() for moment in each] for each in full_readings(names, day_first)]:
        orders = {tuple(sorted(range(len(keys)), key=days.__getitem__)) for days in dated}
        return dated[0] if len(orders) == 1 else None
    months = month_words(names)
    numbers = [months.get(folded(name).rstrip("."), 0) for name in names]
    return numbers if all(numbers) else _numbers(keys)


def _numbers(keys: Sequence[str]) -> list[int] | None:
    """The number that ends each key, if all have the same text before it, as `p1` and `p2` do."""
    numbered = [re.fullmatch(r"(\D*)(\d{1,9})", key) for key in keys]
    if all(numbered) and len({match[1] for match in numbered if match}) == 1:
        return [int(match[2]) for match in numbered if match]
    return None


def _wraps_once(ranks: list[int]) -> bool:
    """Whether the ranks rise but for one fall, and end below their start, as 11, 12, 1, 2 do."""
    return sum(a > b for a, b in pairwise(ranks)) == 1 and ranks[-1] < ranks[0]


def _sorted_by(ranks: list[int], names: Sequence[str]) -> list[str]:
    return [name for _, name in sorted(zip(ranks, names, strict=True))]
