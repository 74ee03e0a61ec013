"""Numbers as people type them. The mark in `1,000` is read only where other numbers show what it means."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

from suppliersel.instances.tables.sheet import Sheet, Shown, UnsavedFormula
from suppliersel.instances.tables.spelling.currency import CURRENCY, currencies_in
from suppliersel.instances.tables.spelling.lengths import time_unit
from suppliersel.instances.tables.spelling.units import is_measure

SCALE = (
    r"(?i:\b(?:per|pro|je|por|par) 1[,.' ]?00+\b|/ ?100+\b|\bthousands?\b|\bmillions?\b|\btsd\b|\bin 1[,.]?000"
    r"|(?<![\d,.])(?<!\d')(?<!\d )000s?\b|\b[kmt](?:eur|usd)\b|\b[km] (?:eur|usd)\b"
    r"|\b[km] ?[\u20ac$\u00a3]|[\u20ac$\u00a3] ?[km]\b)"
)
"""A pattern for words such as `per 100` or `thousands`, which say that numbers do not count single units or money."""
_TYPED = re.compile(
    rf"(?P<bracket>\()?(?P<sign>[-+]?) ?(?P<before>{CURRENCY})? ?(?P<inner_sign>-?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<exponent>[eE][-+]?\d{{1,3}})?"
    rf" ?(?P<after>%|{CURRENCY})?(?P<last_sign>-?)(?(bracket)\))"
)
_BARE_NUMBER = re.compile(r"\d{1,18}|\d+\.(?:\d{1,2}|\d{4,})|0\.\d+", re.ASCII)
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\uff0e": ".", "\uff0c": ",", "\u200b": None, "\ufeff": None}
)
_DASH = re.compile(rf"(?:{CURRENCY})? ?[-\u2014]+ ?(?:{CURRENCY})?|[nN]/[aA]|n\.a\.")


class Unreadable(ValueError):
    """A cell cannot be read. The message says why, and whoever catches it adds the cell's place."""


def looks_like_a_number(cell: Any) -> bool:
    return bool(_TYPED.fullmatch(_normal(cell))) if isinstance(cell, str) else isinstance(cell, int | float | Shown)


def unit_shown_by(number_format: str) -> str | None:
    """The %, currency, scale, measure or unit of time that a spreadsheet's number format shows."""
    for text in re.findall(r'"(.*?)"', number_format):
        if re.search(SCALE, text) or time_unit(text) or is_measure(text):
            return str(text).strip()
    if named := re.search(r"\[\$([^-\]]+)", number_format):
        return named[1].strip()
    shown = re.sub(r"\[.*?]|[_*].", "", number_format)
    if "%" in re.sub(r'".*?"|\\.', "", shown):
        return "%"
    return next(iter(currencies_in(re.sub(r'["\\]', "", shown))), None)


def is_dash(cell: Any) -> bool:
    """Such as the `$ -` that an accountant's format shows for nothing."""
    return isinstance(cell, str) and not _BARE_NUMBER.fullmatch(cell) and bool(_DASH.fullmatch(_normal(cell)))


class Numbers:
    """Reads the cells of one sheet as numbers. It adds itself to `peers`, the readers of the instance's sheets."""

    def __init__(self, sheet: Sheet, cells: Iterable[Any], peers: list["Numbers"]) -> None:
        self._place, self._delimiter, self._peers = sheet.place, sheet.delimiter, peers
        self._texts = {cell for cell in cells if isinstance(cell, str)}
        self.currencies: dict[str, str] = {}
        """The currency signs met so far, each with its place."""
        peers.append(self)

    def read(self, cell: Any, counts: str = "") -> float | None:
        """A cell's number, or None if it is empty. Raises `Unreadable`.

        `counts` says what the number counts, such as `money`, `units` or `share`, where that is known.
        """
        if isinstance(cell, str):
            return float(cell) if _BARE_NUMBER.fullmatch(cell) else self._read_text(cell, counts)
        if isinstance(cell, Shown):
            if re.search(SCALE, cell.unit) or time_unit(cell.unit):
                raise Unreadable(f"its format shows '{cell.unit}', which is not applied. Convert it to a plain number.")
            if is_measure(cell.unit):  # it counts as a unit beside the number: see `ColumnReader`
                return self.read(cell.value)
            if cell.unit != "%":
                self._note_currency(cell.unit, counts)
            elif cell.value and counts != "share":
                shown = f"{100 * cell.value:g}%"
                raise Unreadable(f"the cell shows {shown}, a percentage, and this is no share. Type a plain number.")
            return self.read(cell.value)
        if isinstance(cell, UnsavedFormula):
            raise Unreadable("the formula has no saved value. Open it in a spreadsheet, recalculate, and save it.")
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(min(cell, 1e308))
        if cell is None:
            return None
        kind = "a truth value" if isinstance(cell, bool) else "a date or time"
        raise Unreadable(f"{cell} is {kind}, not a number. Format the cell as a number, and type it again.")

    def _note_currency(self, sign: str, counts: str) -> None:
        if counts not in ("", "money"):
            raise Unreadable(f"it is in {sign}, and this is no amount of money. Correct the cell, or its heading.")
        self.currencies[sign] = self._place

    def _read_text(self, cell: str, counts: str) -> float | None:
        is_share = counts == "share"
        if not (text := _normal(cell)):
            return None
        match = _TYPED.fullmatch(text)
        readings = _readings(match["digits"]) if match else {}
        if not match or not readings:
            raise Unreadable(f"'{cell.strip()[:40]}' is not a number. Type a finite number, or leave the cell empty.")
        if match["after"] == "%" and not is_share:
            raise Unreadable(f"'{text}' is a percentage, and this is no share. Type a plain number.")
        for sign in {match["before"], match["after"]} - {None, "%"}:
            self._note_currency(sign, counts)

        if len(set(readings.values())) > 1:
            # A share cannot be thousands of percent, so there the mark is a decimal one.
            mark = min(readings, key=readings.__getitem__) if is_share else self._decimal_mark(match["digits"])
            if mark is None:
                small, large = sorted(readings.values())
                raise Unreadable(
                    f"'{text}' is ambiguous: it could be {large} or {small.normalize()}, and no other number shows "
                    f"which mark separates thousands. Type {large}, or add a fourth decimal."
                )
            readings = {mark: readings[mark]}
        value = next(iter(readings.values())).scaleb(int((match["exponent"] or "e0")[1:]) - 2 * (match["after"] == "%"))
        is_negative = match["bracket"] or "-" in match["sign"] + match["inner_sign"] + match["last_sign"]
        return -float(value) + 0.0 if is_negative else float(value)

    def _decimal_mark(self, digits: str) -> str | None:
        """The decimal mark of ambiguous digits, such as `1,000`; None if nothing settles it.

        This sheet's other numbers decide. Failing those, a point is decimal where commas separate the cells, unless the
        digits end in 0. Failing that, the sheets with the same delimiter decide.
        """
        marks = self._marks or {
            mark for peer in self._peers if peer._delimiter == self._delimiter for mark in peer._marks
        }
        if not self._marks and self._delimiter == "," and "." in digits and not digits.endswith("0"):
            return "."
        return next(iter(marks)) if len(marks) == 1 else None

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that this sheet's unambiguous numbers use."""
        matches = (_TYPED.fullmatch(_normal(text)) for text in self._texts if "." in text or "," in text)
        readings = (_readings(match["digits"]) for match in matches if match)
        return {mark for reading in readings if len(reading) == 1 for mark in reading}


def _normal(text: str) -> str:
    """A text with ASCII digits, signs and single spaces, and without a leading apostrophe."""
    if not text.isascii():
        text = "".join(" " if each.isspace() else str(unicodedata.decimal(each, each)) for each in text)
    return " ".join(text.translate(_LOOKALIKES).split()).removeprefix("'")


def _readings(digits: str) -> dict[str, Decimal]:
    """The value under each decimal mark with which the digits make sense."""
    readings = {}
    for mark, other in (".,", ",."):
        grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other}' ])(?:\d{{3}}(?P=by))*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}"
        if re.fullmatch(rf"(?:\d*|{grouped})(?:[{mark}]\d*)?", digits):
            with suppress(ArithmeticError):
                readings[mark] = Decimal(re.sub(f"[{other}' ]", "", digits).replace(mark, "."))
    return readings
