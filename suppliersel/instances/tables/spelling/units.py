"""Units as people write them: `EUR per 100 kg`, `Box of 12`, `working days`, `p.a.`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from suppliersel.instances.tables.spelling.currency import CURRENCY
from suppliersel.instances.tables.spelling.lengths import time_unit, with_workdays
from suppliersel.instances.tables.spelling.words import by_word, folded

ANY_UNIT = "unit"
"""The measure of `per unit`, which stands for whatever an item is counted in."""
CONTAINERS = by_word(
    box="box boxes bx", pack="pack pk pkg pak", carton="carton ctn karton kar", case="case cs", pallet="pallet pal"
) | {name: name for name in ("bag", "roll", "reel", "drum", "set", "pair")}
_MEASURES = CONTAINERS | by_word(
    pcs="pc pce piece ea st stk stuck",
    unit="unit each",
    kg="kg kilo kilogram",
    g="g gram",
    t="t ton tonne",
    l="l litre liter",
    m="m metre meter",
    **{name: name for name in ("m2", "m3", "ml", "lb", "oz", "ft", "gal")},
)
_SIGNS = re.compile(rf"(?<![a-z])(?:{CURRENCY})(?![a-z])", re.IGNORECASE)
_PER = re.compile(r"\b(?:per|pro|je)\b|/|\b(?=(?:daily|weekly|monthly|quarterly|yearly|annual|annum))", re.IGNORECASE)
_FILLERS = ("in", "and", "of", "per", "calendar")


class Unit(NamedTuple):
    """The parts of a unit's text: `100 kg` has the count 100 and the measure kg, and `weeks` the time week."""

    count: float = 1.0  # type: ignore[assignment]
    measure: str = ""
    time: str = ""
    currencies: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    """The words that are no count, measure, time or currency."""

    def __str__(self) -> str:
        return self.measure if self.count == 1 else f"{self.count:g} {self.measure}".strip()


def units_in(note: str, own: Mapping[str, Unit]) -> tuple[Unit, Unit]:
    """The units before and after a note's `per`: EUR and 100 kg for `EUR per 100 kg`.

    `own` has the measures that the user's settings define.
    """
    above, *below = _PER.split(re.sub(r"\bp\. ?a\b\.?", "per year", note), maxsplit=1)
    return _unit_in(re.sub(r"\b20\d\d\b", "", above), own), _unit_in("".join(below), own)


def is_measure(text: str) -> bool:
    return folded(text).rstrip(".").removesuffix("s") in _MEASURES


def measure_in(cell: str, own: Mapping[str, Unit]) -> Unit:
    """The count and measure in a cell of a column of units, where any word is taken for a measure."""
    unit = _unit_in(cell, own)
    measure = " ".join([unit.measure.replace(ANY_UNIT, "pcs"), unit.time, *unit.words]).strip()
    holds = own.get(measure, Unit(1, measure))
    return Unit(unit.count * holds.count, holds.measure)


def _unit_in(text: str, own: Mapping[str, Unit]) -> Unit:
    count, measures, time, words = 1.0, list[str](), "", []
    for part in re.findall(r"%|\d+(?:[.,' ]\d+)*|[^\W\d_]+\d*", with_workdays(folded(_SIGNS.sub(" ", text)))):
        measure = _MEASURES.get(part) or _MEASURES.get(part.removesuffix("s")) or part
        if re.fullmatch(r"[1-9]\d*([.,' ]\d{3})*|\d+[.,]\d+", part) and float(number := _number(part)):
            count *= float(number)
        elif holds := own.get(measure) or (measure.startswith("dozen") and Unit(12, "pcs")):
            count, measures = count * holds.count, [*measures, holds.measure]
        elif measure in _MEASURES.values():
            measures.append(measure)
        elif unit := time_unit(part):
            time = unit
        elif part not in _FILLERS:
            words.append(part)
    if count != 1 and measures and measures[0] in CONTAINERS and not text.lstrip()[:1].isdigit():
        measures = measures[1:] or ["pcs"]  # a box of 12, or a bag of 25 kg
    return Unit(count, " ".join(dict.fromkeys(measures)), time, tuple(_SIGNS.findall(text)), tuple(words))


def _number(digits: str) -> str:
    """Digits as `float` reads them. Marks before groups of three are dropped, and any other comma is a decimal one."""
    is_grouped = re.fullmatch(r"[1-9]\d*([.,' ]\d{3})*", digits)
    return re.sub(r"\D", "", digits) if is_grouped else digits.replace(",", ".")
