"""A plan as tables: a workbook that a buyer can send, or the records of one CSV file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

from suppliersel.instances.tables.sheet import Rows
from suppliersel.instances.tables.sources.workbook_writer import Look, Styled
from suppliersel.instances.tables.write import number
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.costing.front import Front, Points
from suppliersel.problem.data.breaks import order_values
from suppliersel.problem.data.instance import Instance
from suppliersel.typing import Array

FORMATS = ("1", "2", "3")
"""A plan has the format of its instance. Format 2 may say when to order, and have more lines of costs. Format 3 has
measures, and may have a front."""
SHEETS = ("orders", "by_supplier", "stock", "storage", "costs", "about")
MORE_SHEETS = ("measures", "front", "front_orders", "front_bound", "outcomes")
MORE_COLUMNS = ("measure", "plan")
"""The sheets of format 3, and the columns that its CSV file has for the records of the same names."""
WHEN, PRICED = "order_in", ("unit_price", "line_value")
_TITLES = "Orders", "Orders by supplier", "Closing stock", "Storage", "Costs", "About this plan"
_SHOWN = {"period": "Delivery", WHEN: "Order in", "line_value": "Value", "cost_bound": "Least possible cost"}
_MONEY_COLUMNS = (*PRICED, "order_cost", "total", "amount")


def as_sheets(instance: Instance, plan: Evaluation, about: Mapping[str, Any]) -> dict[str, Rows]:
    """The rows of each of the `SHEETS`. `about` says where the plan came from."""
    values = order_values(instance.price, instance.price_breaks, plan.orders)
    money = "#,##0.00" if max(map(abs, plan.costs.values())) >= 10 else "0.00####"
    lines = [(_worded(line), Styled(number(round(amount, 6)), money)) for line, amount in statement(instance, plan)]
    if not instance.sells and about.get("bound") is not None:
        about = {**{key: each for key, each in about.items() if key != "bound"}, "cost_bound": -about["bound"]}
    stock = zip(instance.items, shown_stock(plan).tolist(), strict=True)
    space = ((_period(name), _quantity(used)) for name, used in _space_used(instance, plan))
    facts = {**about, "currency": instance.currency} if instance.currency else about
    if plan.outcomes and (count := len(plan.outcomes.profits)) > 1:
        facts = {**facts, "scenarios": f"{count:,}. Costs and stock are means, and storage is the most of any."}
    tables: list[Rows] = [
        _order_lines(instance, plan, values, money),
        _by_supplier(instance, plan, values, money),
        [(_worded("item"), *instance.periods), *((item, *map(_quantity, row)) for item, row in stock)],
        [(Styled("period", shown_as="Period"), _worded("space_used")), *space],
        [_headings(instance, "line", "amount"), *lines],
        [
            _headings(instance, "setting", "value"),
            *((_worded(key), Styled(each, is_right=True)) for key, each in facts.items()),
        ],
    ]
    return dict(zip(SHEETS, tables, strict=True))


def more_sheets(
    instance: Instance, plan: Evaluation, front: Front | None, bound: Points | None, *, in_costs: bool
) -> dict[str, Rows]:
    """Those of the `MORE_SHEETS` that apply. In `front_orders`, each plan of the front has a column.

    With `in_costs`, the front and its bound show cost in the place of profit.
    """

    def totals(point: Mapping[str, float]) -> list[float | None]:
        return [
            number(float(f"{-each if in_costs and name == 'profit' else each:.13g}")) for name, each in point.items()
        ]

    sheets: dict[str, Rows] = {}
    names = ["cost" if in_costs else "profit", *instance.objectives]
    if instance.format > 2:
        sheets["measures"] = [("measure", "total"), *zip(plan.measures, totals(plan.measures), strict=True)]
    if front:
        sheets["front"] = [("plan", *names), *((at, *totals(point)) for at, point in enumerate(front.points, 1))]
        orders = np.array([each["orders"].T for each in front])
        sheets["front_orders"] = [
            ("item", "supplier", "period", *(f"plan {at + 1}" for at in range(len(front)))),
            *(
                (*_names(instance, i, j, t), *(number(units) or None for units in orders[:, t, j, i].tolist()))
                for t, j, i in np.argwhere(orders.any(axis=0)).tolist()
            ),
        ]
    return sheets | ({"front_bound": [names, *map(totals, bound)]} if bound else {})


def outcome_sheets(instance: Instance, plan: Evaluation) -> dict[str, Rows]:
    """The sheet `outcomes`, with a row for each scenario, if there are several."""
    if not (outcomes := plan.outcomes) or len(outcomes.profits) == 1:
        return {}
    names = instance.scenarios.names if instance.scenarios else range(1, len(outcomes.profits) + 1)
    amounts = (outcomes.profits * (1 if instance.sells else -1)).round(6).tolist()
    rows = zip(names, outcomes.probability.tolist(), map(number, amounts), strict=True)
    return {"outcomes": [("scenario", "probability", "profit" if instance.sells else "cost"), *rows]}


def with_more_records(records: Rows, sheets: Mapping[str, Rows]) -> Iterator[Sequence[Any]]:
    """The rows of a CSV file, followed by a record for each number in the sheets of `more_sheets`."""
    header, *rows = records
    yield *header, *(MORE_COLUMNS if sheets else ())
    yield from rows
    gap = [None] * (len(header) - 5)
    for record, (headings, *lines) in sheets.items():
        for at, line in enumerate(lines, 1):
            if record == "measures":
                yield record, None, None, None, line[1], *gap, line[0]
            elif record == "front_orders":
                yield from ((record, *line[:3], units, *gap, None, n) for n, units in enumerate(line[3:], 1) if units)
            else:
                totals = list(zip(headings, line, strict=True))[record == "front" :]
                yield from ((record, None, None, None, total, *gap, name, at) for name, total in totals)


def _names(instance: Instance, i: int, j: int, t: int) -> tuple[str, str, str]:
    return instance.items[i], instance.suppliers[j], instance.periods[t]


def looks(instance: Instance, plan: Evaluation) -> dict[str, Look]:
    """The appearance of each sheet of `as_sheets`. Screening and storage are hidden if the instance has none."""
    idle = {"screening"} if not instance.screening_cost.any() else set()
    found = {name: Look(title=f"{title}: {instance.name}") for name, title in zip(SHEETS, _TITLES, strict=True)}
    rows = [row for row, (line, _) in enumerate(statement(instance, plan), 2) if line in idle]
    return found | {
        "orders": found["orders"]._replace(has_filter=True),
        "storage": found["storage"]._replace(is_hidden=not instance.space.any()),
        "costs": found["costs"]._replace(hidden_rows=rows),
    }


def _headings(instance: Instance, *names: str) -> list[Styled]:
    """A row of headings, which shows the currency after those of money."""
    currency = re.sub(r'["\\;]', "", instance.currency)
    return [_worded(name, f" ({currency})" if currency and name in _MONEY_COLUMNS else "") for name in names]


def _worded(name: str, note: str = "") -> Styled:
    """A cell that holds `name` for programs, and is shown in a buyer's words."""
    words = _SHOWN.get(name, re.sub(r"[\W_]+", " ", name).capitalize())
    return Styled(name, is_bold=name in ("total cost", "profit"), shown_as=words + note)


def as_records(instance: Instance, plan: Evaluation, about: Mapping[str, Any]) -> Iterator[Sequence[Any]]:
    """The rows of a plan's CSV file. The first column says what each is: an order, stock, a cost, and so on."""
    has_lead = "lead_time" in instance.extras
    yield "record", "item", "supplier", "period", "value", *([WHEN] if has_lead else [])
    for t, j, i in np.argwhere(plan.orders.T).tolist():
        when = [instance.order_period(i, j, t)] if has_lead else []
        yield "order", *_names(instance, i, j, t), number(float(plan.orders[i, j, t])), *when
    for item, row in zip(instance.items, shown_stock(plan).tolist(), strict=True):
        for period, units in zip(instance.periods, row, strict=True):
            yield "stock", item, None, period, number(units)
    yield from (("space_used", None, None, name, number(used)) for name, used in _space_used(instance, plan))
    costs = [(line, number(round(amount, 6))) for line, amount in (*plan.costs.items(), ("profit", plan.profit))]
    yield from ((name, None, None, None, value) for name, value in (*costs, *about.items()))


def statement(instance: Instance, plan: Evaluation) -> list[tuple[str, float]]:
    """The lines of costs as a reader wants them. Where nothing is sold, they end in the total cost."""
    if instance.sells:
        return [*plan.costs.items(), ("profit", plan.profit)]
    return [*(each for each in plan.costs.items() if each[0] != "revenue"), ("total cost", 0.0 - plan.profit)]


def shown_stock(plan: Evaluation) -> Array:
    """(I, T) the closing stock, without rounding noise. Adding 0.0 turns -0.0 into 0.0."""
    return plan.stock.round(8) + 0.0


def _order_lines(instance: Instance, plan: Evaluation, values: Array, money: str) -> Iterator[Sequence[Any]]:
    """The sheet `orders`. `values` (I, J, T) is what each order's units cost, and `money` a number format."""
    has_lead = "lead_time" in instance.extras
    yield _headings(instance, "item", "supplier", "period", "units", *([WHEN] if has_lead else []), *PRICED)
    for t, j, i in np.argwhere(plan.orders.T).tolist():
        units, value = float(plan.orders[i, j, t]), float(values[i, j, t])
        yield (
            *(instance.items[i], instance.suppliers[j], _period(instance.periods[t]), _quantity(units)),
            *([_period(instance.order_period(i, j, t))] if has_lead else []),
            *(Styled(float(f"{value / units:.12g}"), "#,##0.00####"), Styled(float(f"{value:.14g}"), money)),
        )


def _by_supplier(instance: Instance, plan: Evaluation, values: Array, money: str) -> Iterator[Sequence[Any]]:
    is_open = plan.orders.any(axis=0)
    goods, ordering = values.sum(axis=(0, 2)), (is_open * instance.order_cost).sum(axis=1)
    table = np.column_stack(
        [is_open.sum(axis=1), (plan.orders != 0).sum(axis=(0, 2)), goods, ordering, goods + ordering]
    )
    yield _headings(instance, "supplier", "deliveries", "lines", "line_value", "order_cost", "total")
    rows = [(name, row, False) for name, row in zip(instance.suppliers, table, strict=True) if row[0]]
    for name, row, is_bold in (*rows, ("all suppliers", table.sum(axis=0), True)):
        cells = zip(row.round(8).tolist(), ["#,##0"] * 2 + [money] * 3, strict=True)
        yield Styled(name, is_bold=is_bold), *(Styled(number(each), form, is_bold) for each, form in cells)


def _space_used(instance: Instance, plan: Evaluation) -> Iterator[tuple[str, float]]:
    return zip(instance.periods, plan.space_used.round(8).tolist(), strict=True)


def _quantity(units: float) -> Styled:
    if 0 < units < 1e-4:  # a trace of an order must not be shown as 0
        return Styled(units, "0.0#E+00")
    return Styled(number(units), "#,##0" if round(units, 6) % 1 == 0 else "#,##0.0#####")


def _period(name: str) -> Styled | str:
    """A period's cell: a real date if its name is one beyond doubt, else the name."""
    with suppress(ValueError):
        if re.fullmatch(r"(19|20)\d\d-\d\d(-\d\d)?", name):
            return Styled(date.fromisoformat(f"{name}-01"[:10]), "yyyy-mm-dd"[: len(name)])
    return name
