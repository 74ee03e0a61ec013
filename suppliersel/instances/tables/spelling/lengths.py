"""Lengths of time, such as that of a period."""

import re
from datetime import date, timedelta
from typing import NamedTuple

DAYS = {"day": 1, "week": 7, "month": 365 / 12, "quarter": 365 / 4, "year": 365}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SHORT = {"d": "day", "daily": "day", "tage": "day", "dias": "day", "jours": "day", "w": "week", "wk": "week"}


def time_unit(text: str) -> str | None:
    bare = text.strip().casefold().removeprefix("in ").removeprefix("calendar ").rstrip(".")
    unit = _SHORT.get(bare) or _SHORT.get(bare.removesuffix("s")) or bare.removesuffix("s").removesuffix("ly")
    return unit if unit in DAYS else None


class Length(NamedTuple):
    times: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Length | None":
        """Such as `month` or `14 days`."""
        parts = re.fullmatch(r"([1-9]\d{0,2})?\s*(\D+)", text.strip())
        unit = parts and time_unit(parts[2])
        return cls(int(parts[1] or 1), unit) if parts and unit else None

    @property
    def days(self) -> float:
        return self.times * DAYS[self.unit]

    def start_of(self, day: date) -> date:
        """The first day of its week, month, quarter or year. Weeks begin on Monday."""
        if self.unit in _MONTHS:
            return date(day.year, day.month - (day.month - 1) % _MONTHS[self.unit], 1)
        return day - timedelta(day.weekday() * (self.unit == "week"))

    def after(self, start: date) -> date:
        if self.unit not in _MONTHS:
            return start + timedelta(self.days)
        years, month = divmod(start.month - 1 + self.times * _MONTHS[self.unit], 12)
        return date(start.year + years, month + 1, min(start.day, 28))

    def name(self, start: date) -> str:
        if self.unit == "quarter":
            return f"{start.year}-Q{(start.month + 2) // 3}"
        return start.isoformat()[: 7 if self.unit in _MONTHS else 10]

    def __str__(self) -> str:
        return f"{self.times} {self.unit}{'s' * (self.times > 1)}"
