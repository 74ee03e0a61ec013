"""A small invented case to type over, with a note on each table."""

from suppliersel.instances.tables.sheet import Rows

_OPTIONAL = (None,) * 5

TABLES: dict[str, Rows] = {
    "demand": [
        ("item", "Jan", "Feb", "Mar", "Apr"),
        ("Example bolt", 400, 500, 300, 600),
        ("Example gasket", 20, 10, 40, 20),
    ],
    "price": [
        ("item", "supplier", "price", "min_order", "pack_size", "lead_time", "capacity", "defect_rate"),
        ("Example bolt", "Example supplier A", 0.5, *_OPTIONAL),
        ("Example bolt", "Example supplier B", 0.4, *_OPTIONAL),
        ("Example gasket", "Example supplier A", 3, *_OPTIONAL),
    ],
    "items": [
        ("item", "holding_cost", "initial_stock", "min_stock", "space"),
        ("Example bolt", 0.05, None, None, None),
        ("Example gasket", 0.2, None, None, None),
    ],
    "suppliers": [("supplier", "order_cost"), ("Example supplier A", 20), ("Example supplier B", 60)],
    "price_breaks": [("item", "supplier", "from", "price")],
    "receipts": [("item", "period", "quantity")],
    "settings": [
        ("setting", "value"),
        ("format", 2),
        ("name", None),
        ("rules", "classic"),
        ("period_length", None),
        ("currency", None),
        ("storage_limit", None),
        ("budget", None),
    ],
}
NOTES = {
    "demand": "Type over this invented case. These are the units needed in each period. A list by date works too.",
    "price": "One row for each offer. The columns after price are optional. lead_time counts periods.",
    "items": "holding_cost is money for one unit in stock for one period. The other columns are optional.",
    "suppliers": "order_cost is paid once for each period in which the supplier delivers.",
    "price_breaks": "Optional discounts. From this many units in one order all of them have this price.",
    "receipts": "Optional. Units that are already ordered and the period in which they arrive.",
    "settings": "For whole units set rules to classic:quantities=integer. period_length is such as week or month.",
}
