"""Lengths of time, such as that of a period."""

import re
from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

from suppliersel.instances.tables.spelling.words import by_word

DAYS = {"second": 1 / 86400, "day": 1, "workday": 7 / 5, "week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_UNITS = by_word(
    second="second sec",
    day="d day daily tag tage dia jour",
    workday="workday wd arbeitstage werktage",
    week="w wk week weekly woche wochen",
    month="month monthly monat monate",
    quarter="quarter quarterly",
    year="year yearly yr annum annual annually jahr",
)


def time_unit(text: str) -> str | None:
    """The key of `DAYS` that a text such as `in weeks` names, if any."""
    bare = re.sub(r"^(in )?(calendar )?|\.$", "", with_workdays(text.strip().casefold()))
    return _UNITS.get(bare) or _UNITS.get(bare.removesuffix("s"))


def with_workdays(text: str) -> str:
    """Spell `working day`, `business day` and `work day` as the one word `workday`."""
    return re.sub(r"\b(working|business|work) ?day", "workday", text)


class Length(NamedTuple):
    """A length of time, such as 14 days or 1 month."""

    times: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Length | None":
        """Read a text such as `month` or `14 days`. None if it is no length that a period can have."""
        parts = re.fullmatch(r"([1-9]\d{0,2})?\s*(\D+)", text.strip())
        unit = parts and time_unit(parts[2])
        return cls(int(parts[1] or 1), unit) if parts and unit and unit not in ("second", "workday") else None

    @property
    def days(self) -> float:
        return self.times * DAYS[self.unit]

    def start_of(self, day: date, anchors: Collection[date]) -> date:
        """The first day of the week, month, quarter or year that holds `day`; `day` itself for a length in days.

        Weeks begin on Monday. Quarters and years are fiscal ones that begin on `day`, if each of the `anchors` begins
        one of those.
        """
        if not (months := _MONTHS.get(self.unit)):
            return day - timedelta(day.weekday() * (self.unit == "week"))
        is_fiscal = anchors and all(each.day == 1 and (each.month - day.month) % months == 0 for each in anchors)
        return day if is_fiscal else date(day.year, day.month - (day.month - 1) % months, 1)

    def after(self, start: date) -> date:
        """The first day of the period after the one that begins on `start`."""
        if self.unit not in _MONTHS:
            return start + timedelta(self.days)
        years, month = divmod(start.month - 1 + self.times * _MONTHS[self.unit], 12)
        return date(start.year + years, month + 1, min(start.day, 28))

    def name(self, start: date) -> str:
        """The name of the period that begins on `start`: such as `2026-Q3`, `2026-07` or `2026-07-06`."""
        if self.unit == "quarter" and start.month % 3 == 1:
            return f"{start.year}-Q{(start.month + 2) // 3}"
        return start.isoformat()[: 7 if self.unit in _MONTHS else 10]

    def __str__(self) -> str:
        return f"{self.times} {self.unit}{'s' if self.times > 1 else ''}"
