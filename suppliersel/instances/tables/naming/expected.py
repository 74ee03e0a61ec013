"""The columns that each table of an instance may have."""

from collections.abc import Mapping

from suppliersel.errors import suggest
from suppliersel.instances.tables.measures import HOW_TO_NAME_ONE
from suppliersel.instances.tables.naming.layout import Expected
from suppliersel.instances.tables.reading import FLOWS
from suppliersel.instances.tables.spelling.words import DISCOUNT, UP_TO, VALID_FROM, VALID_TO
from suppliersel.problem.data.breaks import KEYS
from suppliersel.problem.data.fields import AXES, FIELDS, PURCHASING, Declaration
from suppliersel.problem.data.vocabulary import Vocabulary, advice_on

ITEM_COLUMNS = tuple(name for name, field in FIELDS.items() if field.axes == ("items",))
_LISTS = {"items": ITEM_COLUMNS, "suppliers": ("order_cost",), "periods": ("storage_limit",)}
_PRICE_LIST_COLUMNS = ("from", "kind", "price_unit", DISCOUNT, UP_TO)
_PLAN_COLUMNS = ("supplier", "record", "order_in", "unit_price", "line_value")
"""The columns of a plan, which are allowed so that its rows can be pasted in as receipts."""


def expected_in(table: str, vocabulary: Vocabulary) -> Expected:
    if table == "price_breaks":
        aliases = {"quantity": "from", "min_order": "from", "break_price": "price"}
        of_breaks = "price", *_PRICE_LIST_COLUMNS, VALID_FROM, VALID_TO
        return Expected(table, AXES[:2], of_breaks, lambda name: suggest(name, KEYS[2:]), aliases=aliases)
    field = vocabulary.get(table)
    axes = field.axes if field else ("suppliers", "periods") if table == "suppliers" else (table,)

    def fitting(fields: Mapping[str, Declaration]) -> list[str]:
        """The fields that may be further columns of this table.

        The table of an axis takes those that run along it. Any other table takes those that it has all the axes for.
        """
        if table in _LISTS:
            return [name for name, each in fields.items() if name not in FIELDS and table in each.axes]
        others = {name: each for name, each in fields.items() if name not in ("demand", "price")}
        return [name for name, each in others.items() if each.axes and set(each.axes) <= set(axes)]

    def advise(name: str) -> str:
        known, own = [*columns, *fitting(vocabulary.optional)], f"{table[:-1]}_{name}"
        advice = advice_on(name, [own] if own in known else known)  # in `suppliers`, capacity is supplier_capacity
        return advice if "Did you mean" in advice else f"{HOW_TO_NAME_ONE} {advice}"

    columns = [*_LISTS.get(table, [table]), *fitting(FIELDS | PURCHASING)]
    columns += {"price": _PRICE_LIST_COLUMNS, "receipts": _PLAN_COLUMNS}.get(table, ())
    if field and "periods" in axes and table not in FLOWS:
        columns += VALID_FROM, VALID_TO
    aliases = dict.fromkeys(("quantity", "units", "value") if field else (), table)
    aliases |= {"share": table} if table == "delivered" else {}
    may_be_wide = bool(field) and len(axes) > 1
    return Expected(table, axes, columns, advise, lambda: fitting(vocabulary.optional), aliases, may_be_wide)
