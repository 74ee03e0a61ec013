"""A buyer's clean workbook, and ways to give it one habit."""

import csv
import warnings
from pathlib import Path

import openpyxl

import suppliersel

ITEMS, SUPPLIERS, MONTHS = ["Bolt", "Gasket", "Wire"], ["Brandt", "Norvik", "Alder"], ["May", "June", "July", "August"]
DEMAND = [[400, 550, 300, 620], [20, 12, 35, 18], [75.5, 80, 60, 90.25]]
PRICE = [[0.42, 0.45, None], [3.1, None, 2.95], [12.5, 11.8, 13.2]]
FIELDS = {
    **{"name": "case", "rules": "classic", "items": ITEMS, "suppliers": SUPPLIERS, "periods": MONTHS},
    **{"demand": DEMAND, "price": PRICE, "holding_cost": [0.01, 0.05, 0.2], "order_cost": [120, 80, 45.5]},
}


def wide(header, values, names=ITEMS):
    return [header, *([name, *row] for name, row in zip(names, values, strict=True))]


def demand_list(periods=MONTHS, header=("item", "period", "quantity")):
    rows = zip(ITEMS, DEMAND, strict=True)
    return [list(header), *([item, *each] for item, row in rows for each in zip(periods, row, strict=True))]


def price_list(header=("item", "supplier", "price"), *more):
    offers = [[i, s, p] for i, row in zip(ITEMS, PRICE, strict=True) for s, p in zip(SUPPLIERS, row, strict=True) if p]
    return [list(header), *([*offer, *more] for offer in offers)]


def settings(**more):
    return [["setting", "value"], ["rules", "classic"], *map(list, more.items())]


CLEAN = {
    "demand": wide(["item", *MONTHS], DEMAND),
    "price": wide(["item", *SUPPLIERS], PRICE),
    "items": wide(["item", "holding_cost"], [[each] for each in FIELDS["holding_cost"]]),
    "suppliers": wide(["supplier", "order_cost"], [[each] for each in FIELDS["order_cost"]], SUPPLIERS),
    "settings": settings(),
}


def write(path="case.xlsx", edit=None, prefix="", **tables):
    """With these tables in place of the clean ones; None leaves one out."""
    tables = {name: rows for name, rows in (CLEAN | tables).items() if rows is not None}
    if not path.endswith(".xlsx"):
        Path(path).mkdir()
        for name, rows in tables.items():
            with open(f"{path}/{prefix}{name}.csv", "w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(path)
    return path


def check(source, warning=None, **differences):
    """It is the clean instance but for these fields, and has just the one warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        loaded = suppliersel.load(source)
    assert loaded.to_dict() == suppliersel.Instance.from_dict(FIELDS | differences).to_dict()
    texts = [str(each.message) for each in caught]
    assert [bool(warning) and warning in text for text in texts] == [True] * bool(warning), texts
