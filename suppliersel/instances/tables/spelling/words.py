"""What a heading means, however it is spelt."""

import math
import re
import unicodedata
from collections.abc import Container
from functools import lru_cache

from suppliersel.instances.tables.spelling.currency import CURRENCY
from suppliersel.problem.data.names import name_key


def by_word(**meanings: str) -> dict[str, str]:
    """Map each of the words, which spaces separate, to the keyword that they are given under."""
    return {each: meaning for meaning, words in meanings.items() for each in words.split()}


REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "description")
SUMS = ("total", "totals", "grand_total", "sum", "average", "mean")
YEARS = ("year", "jahr", "ano", "annee", "anno")
WEEKS = ("week", "wk", "w", "cw", "kw", "woche", "semana", "semaine", "settimana", "calendar_week")
SCENARIO = ("scenario", "scenarios", "scenario_name", "scenario_id", "szenario", "escenario", "cenario")
_MORE_SUMS = ("all", "subtotal", "ytd", "annual", "avg", "summe", "gesamt", "gesamtergebnis", "totale", "suma", "somme")
_PLURALS = {"demands": "demand", "prices": "price", "defect_rates": "defect_rate", "capacities": "capacity"}
_AXES = by_word(items="item product", suppliers="supplier", periods="period")
_USUAL_AXES = by_word(
    items="sku material article part artikel articulo articolo producto produit teil matnr",
    suppliers="vendor lieferant kreditor proveedor fournisseur fornitore fornecedor lifnr",
    periods=f"date day month quarter bucket periode periodo datum monat fecha mes mois mese {' '.join(WEEKS[3:])} week "
    "due due_date delivery_date need_date requirement_date required_date bedarfsdatum lieferdatum",
)
_IN_DAYS = (
    "planned_delivery_time",
    "planned_deliv_time",
    "planlieferzeit",
    "aplfz",
    "plifz",
    "delivery_lead_time",
    "delay",
)
"""The headings of SAP and Odoo for a lead time. They imply days."""
_USUAL = by_word(
    quantity="qty quantities menge cantidad quantite quantita quantidade required_qty required_quantity order_qty",
    demand="forecast requirement requirements bedarf demanda demande demand_qty forecast_qty",
    price="unit_price net_price purchase_price unit_cost cost preis einzelpreis nettopreis precio prix prezzo preco "
    "precio_unitario prix_unitaire",
    min_order="moq min_qty minimum_qty min_quantity minimum_quantity minimum_order min_order_qty minimum_order_qty "
    "min_order_quantity minimum_order_quantity mindestmenge mindestbestellmenge "
    "sizeminimum size_minimum",
    pack_size="pack packsize pack_qty pack_quantity case_pack order_multiple multiple rounding_value vpe "
    "sizemultiple size_multiple",
    lead_time=f"leadtime lead delivery_time lieferzeit plazo_de_entrega delai_de_livraison {' '.join(_IN_DAYS)}",
    capacity="kapazitat capacidad capacite",
    initial_stock="on_hand onhand quantity_on_hand stock_on_hand opening_stock",
    min_stock="safety_stock minimum_stock",
    order_cost="ordering_cost",
    currency="curr crcy ccy currency_code wahrung waehrung moneda devise valuta",
    unit="uom unit_of_measure base_unit order_unit me einheit mengeneinheit oun bun",
    price_measure="order_price_unit opu",
    lead_time_unit="time_unit lead_time_uom",
    price_unit="per price_per price_basis preiseinheit",
    kind="break_kind break_type discount_kind discount_type",
)
_A_NOTE = re.compile(
    rf"per .+|(in )?(\w+ )?days?|(in )?(workdays|weeks?|months?|periods?|units|pcs|%|{CURRENCY})", re.I
)
_TIER_WORDS = {"break", "tier", "scale", "discount", "discounted"}
VALID_FROM, VALID_TO, DISCOUNT, UP_TO = "valid from", "valid to", "discount %", "up to"
"""Further columns of a price list. No field can have a name with a space."""
_QUALIFIERS = {
    VALID_FROM: r"(valid|validity|effective|gultig)_(from|start|ab|von)|effective_date|(start|from)_(date|period|month)"
    r"|date_(start|from)|valido_desde",
    VALID_TO: r"(valid|validity|effective|gultig)_(to|until|till|through|end|bis)|(end|to)_(date|period|month)"
    r"|date_(end|to)|expir(y|es|ation)(_date|_on)?|valido_hasta",
    DISCOUNT: r"(discount|disc|rabatt)(_in)?_?(%|pct|percent|rate)?",
    UP_TO: r"((qty|quantity)_)?(up_)?to(_(qty|quantity))?",
}


def folded(text: str) -> str:
    """A text without case or accents, since capitals may lose their accents.

    The Turkish dotless i becomes i, because its capital is I.
    """
    key = name_key(text)
    if key.isascii():
        return key
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", key.replace("\u0131", "i")))
    return unicodedata.normalize("NFC", bare)


@lru_cache(maxsize=1 << 14)
def with_note(text: str) -> tuple[str, str]:
    """Split a heading into its normalised name and its note: `Order Cost ($)` gives `order_cost` and `$`."""
    bare, note = unicodedata.normalize("NFKC", text).strip().removesuffix(":"), ""
    if noted := re.fullmatch(r"([^(\[]+)[(\[]([^()\[\]]*)[)\]]", bare):
        bare, note = noted[1], noted[2].strip()
    joined = re.sub(r"[\s_.\-]+", "_", folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", bare))).rstrip("_")
    return _PLURALS.get(joined, joined), note


def word(text: str) -> str:
    """A heading's normalised name, without its note."""
    return with_note(text)[0]


def table_key(title: str) -> str:
    """A key that is equal for all spellings of one table's name. `price (old)` is another table than `price`."""
    name, note = with_note(title)
    return f"{name} ({note})" if note else name


def axis_of(heading: str) -> str | None:
    """The axis whose names stand under our own heading for it, such as `Item`, or the corner `Item/Supplier`."""
    first, *others = (word(part).removesuffix("_name").removesuffix("s") for part in re.split(r"[/\\]", heading))
    return _AXES.get(first) if all(other in _AXES for other in others) else None


def usual_axis_of(heading: str) -> str | None:
    """Like `axis_of`, but also for the headings of other systems, such as `SKU` or `Vendor no.`."""
    stem = re.sub(r"_?(name|no|nr|number|nummer|code|id|account|#)$", "", word(heading))
    known = _AXES | _USUAL_AXES
    return axis_of(heading) or known.get(word(heading)) or known.get(stem) or known.get(stem.removesuffix("s"))


def meaning_of(heading: str, known: Container[str]) -> tuple[str, str] | None:
    """Which of the `known` columns a heading names, and its note: `Lead time in days` is `lead_time`, `in days`."""
    name, note = with_note(heading.replace("/", " per "))
    parts = name.split("_")
    for end in range(len(parts), 0, -1):
        head, rest = "_".join(parts[:end]), " ".join(parts[end:])
        head = head if head in known else _USUAL.get(head, head)
        if head in known and (not rest or (_A_NOTE.fullmatch(rest) and head != "price_unit")):
            return head, f"{rest} {note}".strip() or ("days" if name in _IN_DAYS else "")
    return None


def qualifier_of(heading: str) -> str | None:
    """Which of `VALID_FROM`, `VALID_TO`, `DISCOUNT` and `UP_TO` a heading names, if any."""
    return next((name for name, pattern in _QUALIFIERS.items() if re.fullmatch(pattern, word(heading))), None)


def tier_range(heading: str) -> tuple[float, float] | None:
    """The least and greatest quantity in a heading such as `100-499`, `price from 500`, `500+` or `< 100`."""
    text = re.sub(r"(?<=\d)[,.' ](?=\d{3}\b)|^(unit.)?price|qty|units|pcs", "", name_key(heading))
    text = re.sub(r"\((?!\W*(from|up to)?\W*\d).*|[\s_()]", "", text)
    if span := re.fullmatch(r"(\d{1,15})(?:-|\u2013|to)(\d{1,15})", text):
        return (float(span[1]), float(span[2])) if int(span[1]) < int(span[2]) else None
    if not (edge := re.fullmatch(r"(from|>=|\u2265|@|>|upto|<=|\u2264|<|(?=\d+\+))(\d{1,15})\+?", text)):
        return None
    number = float(edge[2]) + {">": 1, "<": -1}.get(edge[1], 0)
    return (0.0, number) if edge[1] in ("upto", "<=", "\u2264", "<") else (number, math.inf)


def tier_of(heading: str) -> str | None:
    """Which of a price break's two columns a heading names: `from` (its quantity) or `break_price`.

    A digit in the heading is kept, to match the two: `break qty 2` gives `from 2`.
    """
    name = word(heading)
    words, number = set(re.findall(r"[^\d_]+", name)), "".join(re.findall(r"\d", name))
    marks, rest = words & _TIER_WORDS, words - _TIER_WORDS
    if len(number) > 1 or not (marks or number or "from" in rest):
        return None
    if name.startswith("price_break") and rest == {"price"}:  # distributors call the quantity that
        return f"from {number}".strip()
    if rest <= {"from", "qty", "quantity", "min"} and (rest or marks - {"discount"}):
        return f"from {number}".strip()
    return f"break_price {number}".strip() if rest == {"price"} else None


def sounds_like_a_total(name: str) -> bool:
    return any(part in (*SUMS, *_MORE_SUMS) for part in word(name).split("_"))
