"""One cell as a value of a field. The note in its heading is checked against the field's dimension, and applied."""

import math
import re
from difflib import get_close_matches
from typing import Any, NamedTuple

from suppliersel.instances.tables.measures import OF_A_MEASURE
from suppliersel.instances.tables.naming.periods import unit_of
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import Shown
from suppliersel.instances.tables.spelling.lengths import DAYS, Length, time_unit
from suppliersel.instances.tables.spelling.numbers import SCALE, Numbers, Unreadable, is_dash
from suppliersel.instances.tables.spelling.units import Unit, units_in
from suppliersel.problem.data.fields import Declaration

DASH = -1.0
"""Stands for a dash where it could mean both none and no limit."""
_DURATION = re.compile(r"(?=P\d+D$|.*:)P?(?:(\d+)(?:D| | days?,? ))?(?:(\d\d?):(\d\d):\d\d)?")
"""Matches a duration such as `7 00:00:00`, `7 days, 0:00:00` or `P7D`."""
_ROUNDINGS = {"up": lambda x: math.ceil(x - 1e-9), "nearest": lambda x: int(x + 0.5), "down": lambda x: int(x + 1e-9)}


class Heading(NamedTuple):
    """The note that applies to some cells, and where it stands."""

    note: str
    """Such as `days` or `EUR per 100`."""
    where: str
    text: str = ""
    """The column's heading. Empty where the note is that of a table or a setting."""


def power_of_units(field: Declaration) -> int:
    """1 for a quantity of an item, -1 for what is given for each unit of it, else 0."""
    return 1 if field.dimension == "units" else -1 if "/unit" in field.dimension else 0


class CellReader:
    """Reads cells as values of one field, in single units and periods, whatever unit their heading names.

    `counts` is what the field counts, such as `money` or `share`. `own` is the unit in the note before any `per`.
    """

    def __init__(self, name: str, field: Declaration, heading: Heading, numbers: Numbers, reading: Reading) -> None:
        self._name, self._field, self._heading, self._numbers, self._reading = name, field, heading, numbers, reading
        self.counts = "share" if field.below == 1 else field.dimension.partition("/")[0]
        self.own, self._per = own, per = units_in(heading.note, reading.units)
        is_named_first = power_of_units(field) > 0 or (self.counts == "money" and per[:2] == (1, ""))
        self.of_items = (own if is_named_first else per) if power_of_units(field) else Unit()
        """The unit of the item, as far as the heading names one."""
        self._periods_in_its_time, declared = 1.0, reading.vocabulary.get(name)
        self._is_of_a_measure = bool(declared and declared.dimension.startswith(OF_A_MEASURE))
        if heading.note:
            self._apply_note()

    def read(self, cell: Any) -> float:
        """A cell's value; NaN if it is empty. Raises `Unreadable`."""
        field = self._field
        if is_dash(cell):
            if self._name == "price" or self._is_of_a_measure:  # an unknown emission is not one of 0
                return math.nan
            return DASH if field.default == math.inf else field.default or 0.0
        value = self._in_periods(cell) if self.counts == "time" else self._numbers.read(cell, self.counts)
        if value is None:
            return math.nan
        if value and self.counts == "share" and "%" in self.own.words and "%" not in f"{cell}":
            if value < 1:
                raise Unreadable(f"{value:g} under a heading with % is ambiguous. Type the % in the cell, as in 3%.")
            value /= 100
        if fault := field.fault(value):
            raise Unreadable(fault)
        count = self.of_items.count
        return (value * count if power_of_units(field) > 0 else value / count) / self._periods_in_its_time

    def _in_periods(self, cell: Any) -> float | None:
        """A time in periods. One that has a unit, such as days, is converted and rounded by `lead_time_rounding`."""
        if duration := _DURATION.fullmatch(str(cell).strip()):
            days, hours, minutes = (int(each or 0) for each in duration.groups())
            cell = f"{days + hours / 24 + minutes / 1440:.4f} days"
        unit, typed = self.own.time, re.fullmatch(r"\s*([\d.,]+)\s*(\D+)", cell) if isinstance(cell, str) else None
        if typed and (own := time_unit(typed[2])):
            cell, unit = typed[1], own
        if isinstance(cell, Shown) and (own := time_unit(cell.unit)):
            cell, unit = cell.value, own
        value, length = self._numbers.read(cell, "time"), self._reading.period_length
        if not value or not 0 < value < math.inf or not unit:
            return value
        if length is None:
            cure = "Add the setting period_length, such as week, month or 14 days."
            raise Unreadable(f"a lead time in {unit}s needs the length of a period. {cure}")
        rounded = _ROUNDINGS[self._reading.choices.get("lead_time_rounding", "up")]
        return float(rounded(min(value, 1e15) * DAYS[unit] / length.days))

    def _apply_note(self) -> None:
        """Take the currency and time basis from the heading's note, and refuse a note that does not fit the field."""
        (note, where, text), name, reading, own, per = self._heading, self._name, self._reading, self.own, self._per
        setting = f"add the setting 'column {text}' with" if text else "call it"
        as_it_stands = f"if they are right, {setting} {name}{' (as it stands)' if text else ''}."
        signs, period = (*own.currencies, *per.currencies), self._period_length()
        rest = {*own.words, *per.words} - self._harmless_words()
        rest = set() if self._is_of_a_measure else rest  # such as CO2e, or points
        if signs and self.counts not in ("money", ""):
            fields = [other for other, field in reading.vocabulary.fields.items() if field.dimension == "money"]
            cure = f"If it is such as {get_close_matches(name, fields, 1, 0)[0]}, {setting} that."
            return reading.refuse(where, f"'{note}' is money, and {name} is not. {cure}")
        self._numbers.currencies.update(dict.fromkeys(signs, where))

        is_counted = [each for each in (own, per) if each.count != 1]
        is_a_basis = is_counted == [self.of_items] and (self.of_items.measure or self.of_items is per)
        if "%" in rest or (is_counted and not is_a_basis) or (re.search(SCALE, note) and not is_counted):
            return reading.refuse(
                where, f"'{note}' changes the scale of {name}. Convert the numbers; or {as_it_stands}"
            )
        if per.time and self._field.dimension.endswith("/period"):
            if not period:
                cure = "Add the setting period_length, such as week or month."
                return reading.refuse(where, f"{name} per {per.time} needs the length of a period. {cure}")
            self._periods_in_its_time = DAYS[per.time] / period.days
        elif per.time and not (period and period.days == DAYS[per.time]):
            rest.add(per.time)
        measures = [each for each in (own, per) if each.measure and each is not self.of_items]
        if (own.time and self.counts != "time") or (
            measures and (self.counts in ("money", "units", "time") or per in measures)
        ):
            rest.add(note)
        if rest and not self.counts and not per.time:  # a term's field may be in any unit
            reading.warn(where, f"the note '{note}' is not applied: {name} is read as it stands")
        elif rest:
            reading.refuse(where, f"{name} cannot be read in '{note}'. Convert the numbers; or {as_it_stands}")

    def _harmless_words(self) -> set[str]:
        """The words that a note may hold without changing a number, since they only repeat what the field is."""
        words = {"as", "it", "stands", "net", "period", "item", "supplier", *self._name.split("_")}
        words -= {"item"} if self.counts == "money" and "items" not in self._field.axes else set()
        words |= set() if power_of_units(self._field) < 0 else {"order", "delivery"}
        return words | {f"{each}s" for each in words} | ({"%"} if self.counts == "share" else set())

    def _period_length(self) -> Length | None:
        unit = unit_of(self._reading.names["periods"])
        return self._reading.period_length or (Length(1, unit) if unit else None)
