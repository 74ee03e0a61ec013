"""What a column of the user's own holds, to judge by its cells. It is ignored only if it cannot bear on a number."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from suppliersel.instances.tables.finding.grid import Grid
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.currency import CURRENCY, is_currency
from suppliersel.instances.tables.spelling.dates import readings
from suppliersel.instances.tables.spelling.numbers import is_dash, looks_like_a_number
from suppliersel.instances.tables.spelling.units import units_in
from suppliersel.instances.tables.spelling.words import REMARKS, axis_of, meaning_of, usual_axis_of, word
from suppliersel.problem.data.breaks import KINDS
from suppliersel.problem.data.fields import FIELDS, PURCHASING

LABELS = ("currency", "unit", "price_measure", "lead_time_unit")
"""Columns that say what a row's numbers are in."""
EMPTY, REMARK, UNKNOWN = "empty", "remark", "unknown"
DOUBTS = {
    "basis": "'{heading}' may say what the numbers are in or for: {cells}. Add the setting 'column {heading}' with "
    "unit, price unit, lead time unit, currency, or ignore.",
    "dates": "'{heading}' holds dates, which may say when a row counts. Add the setting 'column {heading}' with "
    "period, valid from, valid to, or ignore.",
    "states": "'{heading}' may say which rows count, or on what terms: {cells}. Add the setting 'keep {heading}' with "
    "the values of the rows that count, or 'column {heading}' with ignore.",
}
"""The roles for which a column is refused, each with a message that names the setting that decides it."""

_BASIS = re.compile(
    r"(?i:\b(per|pro|je) \d{2,}\b|\bin (thousands|millions)|\b(inc|ink|exc|exk|plus|zzgl)l?\w*\.? (vat|tax|mwst)|"
    rf"\b(min|max|moq|minimum|maximum)\b\D{{0,9}}\d)|(?i:\b(in|prices?)) ({CURRENCY})(?!\w)"
)
"""Matches a remark that qualifies a number: `per 100`, `in EUR`, `incl. VAT`, `min 500 pcs`."""
_SWITCH = re.compile(r"delet|block|activ|aktiv|archiv|obsolet|disabl|losch|sperr|loekz|rejection|absage|special_stock")
"""Matches the heading of a column that switches rows on or off."""
_SAYS_ON = {True: r"x|y|yes|true|ja|active?|aktiv", False: r"n|no|false|nein"}
"""What such a column says of a row that counts, by whether its heading is like `Active` or like `Blocked`."""
_VOID_STATES = re.compile(
    r"cancel(l?ed)?|closed|blocked|inactive|obsolete|expired|deleted|discontinued|draft|rejected|archived|done|"
    r"proposed|delivered|received|shipped|completed|return(ed)?|on_hold|gesperrt|storniert|erledigt|"
    r"subcontracting|consignment|lohnbearbeitung|konsignation|(partners?(_locations)?|virtual(_locations)?)/.*|(.*/)?scrap"
)
"""Matches a state, a kind of supply or a place under which a row may not count."""
_SUBDIVIDES = re.compile(r"variant|location|plant|werk|warehouse|lager|^sloc$|^lgort$")
"""Matches the heading of a column that divides an item or the business further than the model does."""
_CONTRASTS = re.compile(r"x|y|n|yes|no|true|false|ja|nein|net|gross|netto|brutto|incl|excl|exw|fca|fob|cif|dap|ddp")
_RECORDED = re.compile(r"creat|chang|updat|modif|quot|offer|docum|order|enter|issu|last|since|as_of|angelegt|beleg")
"""Matches the heading of a date that says when a row was made, and not when it holds."""


def role_of(grid: Grid, at: int, heading: str, keys: Mapping[str, int], *, is_wide: bool) -> str:
    """The role of column `at`: one of the `LABELS` or `DOUBTS`, or `EMPTY`, `REMARK` or `UNKNOWN`.

    A remark can be ignored safely. An unknown column may hold values, as a supplier's does in a wide table.
    """
    name, cells = word(heading), list(dict.fromkeys(grid.column(at)))
    texts = list(dict.fromkeys(filter(None, map(text_of, cells))))
    has_gaps = not all(map(text_of, cells))
    if (label := meaning_of(heading, LABELS)) and not any(map(looks_like_a_number, texts)):
        return label[0]
    if not texts:
        return REMARK if name in REMARKS and is_wide else EMPTY
    if all(map(is_currency, texts)) or re.search(r"curren|wahrung", name):
        return "basis" if has_gaps or any(map(looks_like_a_number, texts)) else "currency"
    is_a_name = not is_wide and usual_axis_of(heading) in keys
    if name not in REMARKS and holds_dates(texts) and usual_axis_of(heading) in (None, "periods"):
        is_harmless = _RECORDED.search(name) and not re.search(r"due|valid|expir|deliv|until", name)
        return REMARK if is_harmless or (is_a_name and _repeats_the_periods(grid, at, keys["periods"])) else "dates"
    if is_a_name:
        return REMARK
    is_ours = name in (*FIELDS, *PURCHASING) or (axis_of(heading) and axis_of(heading) not in keys)
    is_wording = all(_is_wording(cell) for cell in cells if text_of(cell)) and not all(map(is_dash, texts))
    if name not in REMARKS and (is_ours or not is_wording or any(word(text) in KINDS for text in texts[:99])):
        return UNKNOWN
    if _SUBDIVIDES.search(name) and _parts_namesakes(grid, at, keys):
        return "states"
    return _role_of_words(name, texts, has_gaps)


def holds_dates(texts: list[str]) -> bool:
    """Whether most of the first 50 texts are dates, and not just whole numbers that could be."""
    sample = [text for text in texts[:50] if re.search(r"\d", text) and not re.fullmatch(r"\d+", text)]
    return 2 * sum(map(bool, readings(sample)[0])) > len(texts[:50])


def _role_of_words(name: str, texts: list[str], has_gaps: bool) -> str:
    """The role of a column of words: they may give a price's basis, a unit or a row's state, or be a remark."""
    short = [text for text in texts if len(text) < 20]
    if _SWITCH.search(name):
        is_positive = bool(re.search(r"(?<!in)(?<!de)a[ck]tiv", name))
        all_count = all(re.fullmatch(_SAYS_ON[is_positive], word(text)) for text in texts)
        return REMARK if all_count and not (is_positive and has_gaps) else "states"
    units = [units_in(text, {}) for text in short]
    pure = [
        (a, b) for a, b in units if not (a.words or b.words) and (a.measure or a.time or any(b[1:3]) or b.count > 1)
    ]
    if any(map(_BASIS.search, texts)) or any(a.count != 1 or b.count != 1 for a, b in pure):
        return "basis"
    if len(pure) == len(texts):
        return "basis" if any(a.time or b.time for a, b in pure) else "unit"
    if re.search(r"(^|_)uom(?![a-z])", name):
        return "basis"
    words, differ = list(map(word, texts)), len(texts) + has_gaps > 1
    if any(map(_VOID_STATES.fullmatch, words)) or (
        differ and (re.search("status|mrp", name) or any(map(_CONTRASTS.fullmatch, words)))
    ):
        return "states"
    return REMARK


def _parts_namesakes(grid: Grid, at: int, keys: Mapping[str, int]) -> bool:
    """Whether rows with the same names differ in column `at`, where they cannot simply be parts of one sum.

    Two offers would pass for price breaks. A row that leaves the column empty may be the others' subtotal.
    """
    found = defaultdict(set)
    for cell, *names in zip(*map(grid.column, (at, *keys.values())), strict=True):
        found[tuple(names)].add(text_of(cell))
    return any(len(cells) > 1 and ("suppliers" in keys or "" in cells) for cells in found.values())


def _repeats_the_periods(grid: Grid, at: int, key: int) -> bool:
    """Whether the dates in column `at` only repeat the periods in column `key`, as a month does beside a date.

    Two columns of different days leave open which one counts, unless `key` has our own heading, `period`.
    """
    moments = [moment for each in (at, key) for moment in readings(grid.texts(each)[:5])[0]]
    are_days = all(moment and moment.grain == "day" for moment in moments)
    return bool(axis_of(grid.header[key])) or not are_days or grid.column(at) == grid.column(key)


def _is_wording(cell: Any) -> bool:
    """Whether a cell holds words, a date or a dash, and so is neither a number nor a mistyped one."""
    if not isinstance(cell, str) or cell.strip().lower() in ("nan", "inf") or looks_like_a_number(cell):
        return isinstance(cell, date)
    return is_dash(cell) or bool(re.match(r"\s*/? *[^\W\d]|\d+([-/.])\d+\1\d+$", cell))
