"""What a heading means, however it is spelt."""

import re
import unicodedata
from collections.abc import Container
from functools import lru_cache

from suppliersel.instances.tables.spelling.currency import CURRENCY
from suppliersel.problem.names import name_key


def _by_word(**meanings: str) -> dict[str, str]:
    return {each: meaning for meaning, words in meanings.items() for each in words.split()}


REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "description")
SUMS = ("total", "totals", "grand_total", "sum", "average", "mean")
YEARS = ("year", "jahr", "ano", "annee", "anno")
WEEKS = ("week", "wk", "w", "cw", "kw", "woche", "semana", "semaine", "settimana", "calendar_week")
_MORE_SUMS = ("all", "subtotal", "ytd", "annual", "avg", "summe", "gesamt", "gesamtergebnis", "totale", "suma", "somme")
_PLURALS = {"demands": "demand", "prices": "price", "defect_rates": "defect_rate", "capacities": "capacity"}
_AXES = _by_word(items="item product", suppliers="supplier", periods="period")
_USUAL_AXES = _by_word(
    items="sku material article part artikel articulo articolo producto produit teil matnr",
    suppliers="vendor lieferant kreditor proveedor fournisseur fornitore fornecedor lifnr",
    periods=f"date day month quarter bucket periode periodo datum monat fecha mes mois mese {' '.join(WEEKS[3:])} week "
    "due_date delivery_date need_date requirement_date required_date bedarfsdatum lieferdatum",
)
_USUAL = _by_word(
    quantity="qty quantities menge cantidad quantite quantita quantidade required_qty required_quantity order_qty",
    demand="forecast requirement requirements bedarf demanda demande demand_qty forecast_qty",
    price="unit_price net_price purchase_price unit_cost cost preis einzelpreis nettopreis precio prix prezzo preco "
    "precio_unitario prix_unitaire",
    min_order="moq min_qty minimum_qty min_quantity minimum_quantity minimum_order min_order_qty minimum_order_qty "
    "min_order_quantity minimum_order_quantity mindestmenge mindestbestellmenge",
    pack_size="pack packsize pack_qty pack_quantity case_pack order_multiple multiple rounding_value vpe",
    lead_time="leadtime lead delivery_time planned_delivery_time delivery_lead_time lieferzeit planlieferzeit "
    "plazo_de_entrega delai_de_livraison",
    capacity="kapazitat capacidad capacite",
    initial_stock="on_hand stock_on_hand opening_stock",
    min_stock="safety_stock minimum_stock",
    order_cost="ordering_cost",
    currency="curr crcy ccy currency_code wahrung waehrung moneda devise valuta",
    unit="uom unit_of_measure base_unit order_unit me einheit mengeneinheit",
    price_unit="per price_per preiseinheit",
    kind="break_kind break_type discount_kind discount_type",
)
_A_NOTE = re.compile(rf"per .+|(in )?(\w+ )?days?|(in )?(weeks?|months?|periods?|units|pcs|%|{CURRENCY})", re.I)
_OF_A_TIER = {"break", "tier", "scale", "discount", "discounted"}


@lru_cache(maxsize=1 << 14)
def with_note(text: str) -> tuple[str, str]:
    """`Order Cost ($)` is `order_cost`, with the note `$`."""
    bare, note = unicodedata.normalize("NFKC", text).strip().removesuffix(":"), ""
    if noted := re.fullmatch(r"([^(\[]+)[(\[]([^()\[\]]*)[)\]]", bare):
        bare, note = noted[1], noted[2].strip()
    letters = unicodedata.normalize("NFD", name_key(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", bare)))
    joined = re.sub(r"[\s_.\-]+", "_", re.sub("[\u0300-\u036f]", "", letters)).rstrip("_")
    return _PLURALS.get(joined, joined), note


def word(text: str) -> str:
    return with_note(text)[0]


def table_key(title: str) -> str:
    """Equal for spellings of one table's name. `price (old)` is another table than `price`."""
    name, note = with_note(title)
    return f"{name} ({note})" if note else name


def axis_of(heading: str) -> str | None:
    """The axis whose names stand under our own heading for it, such as `Item`, or the corner `Item/Supplier`."""
    first, *others = (word(part).removesuffix("_name").removesuffix("s") for part in re.split(r"[/\\]", heading))
    return _AXES.get(first) if all(other in _AXES for other in others) else None


def usual_axis_of(heading: str) -> str | None:
    """The same for the headings of other systems too, such as `SKU` or `Vendor no.`."""
    stem = re.sub(r"_?(name|no|nr|number|nummer|code|id|account|#)$", "", word(heading))
    known = _AXES | _USUAL_AXES
    return axis_of(heading) or known.get(word(heading)) or known.get(stem) or known.get(stem.removesuffix("s"))


def meaning_of(heading: str, known: Container[str]) -> tuple[str, str] | None:
    """Which of the `known` columns it is, and its note: `Lead time in days` is `lead_time`, `in days`."""
    name, note = with_note(heading.replace("/", " per "))
    parts = name.split("_")
    for end in range(len(parts), 0, -1):
        head, rest = "_".join(parts[:end]), " ".join(parts[end:])
        head = head if head in known else _USUAL.get(head, head)
        if head in known and (not rest or (_A_NOTE.fullmatch(rest) and head != "price_unit")):
            return head, f"{rest} {note}".strip()
    return None


def tier_of(heading: str) -> str | None:
    """A price list's column for a break: `from`, `break_price`, either with a number, or `price from 100`."""
    name = word(re.sub(r"(?<=\d)[,.' ](?=\d{3})", "", heading))
    if edge := re.fullmatch(r"(?:price_?)?(?:(?:from|>=|\u2265|@)_?(\d{1,15})|(\d{1,15})_?\+)(?:_units|_pcs)?", name):
        return f"price from {edge[1] or edge[2]}"
    words, number = set(re.findall(r"[^\d_]+", name)), "".join(re.findall(r"\d", name))
    marks, rest = words & _OF_A_TIER, words - _OF_A_TIER
    if len(number) > 1 or not (marks or number or "from" in rest):
        return None
    if name.startswith("price_break") and rest == {"price"}:  # distributors call the quantity that
        return f"from {number}".strip()
    if rest <= {"from", "qty", "quantity", "min"} and (rest or marks - {"discount"}):
        return f"from {number}".strip()
    return f"break_price {number}".strip() if rest == {"price"} else None


def sounds_like_a_total(name: str) -> bool:
    return any(part in (*SUMS, *_MORE_SUMS) for part in word(name).split("_"))
