"""Sheets as buyers lay them out: each is read as meant, or with a warning, or refused."""

import zipfile

import numpy as np
import pytest

from suppliersel import InputError, load
from workshop import CLEAN, DEMAND, ITEMS, MONTHS, PRICE, SUPPLIERS, check, price_list, settings, wide, write

BOTH = pytest.mark.parametrize("path", ["case.xlsx", "case"])


def with_column(heading, values, at=4, periods=MONTHS):
    rows = [[*row[:at], value, *row[at:]] for row, value in zip(DEMAND, values, strict=True)]
    return wide(["item", *periods[:at], heading, *periods[at:]], rows)


@BOTH
@pytest.mark.parametrize("more", [{}, {"format": 1}])
@pytest.mark.parametrize(
    ("heading", "of", "at"),
    [
        *((name, sum, 4) for name in ("Total 2026", "Total", "Annual", "Summe", "\u5408\u8a08", 2026)),
        ("YTD", lambda row: sum(row[:3]), 0),
        ("Q2", lambda row: sum(row[:2]), 2),
        ("\u00d8", lambda row: round(np.mean(row), 1), 4),
    ],
)
def test_a_total_is_dropped_whatever_it_is_called(path, more, heading, of, at):
    check(write(path, demand=with_column(heading, map(of, DEMAND), at), settings=settings(**more)), "total or mean")


def test_a_total_among_periods_of_any_name():
    seasons = ["Spring", "Summer", "Autumn", "Winter"]
    check(write(demand=with_column("Jahr", map(sum, DEMAND), periods=seasons)), "is ignored", periods=seasons)


def test_a_total_that_is_named_like_a_period_is_kept_with_a_warning():
    demand = with_column("P5", map(sum, DEMAND), periods=["P1", "P2", "P3", "P4"])
    check(write(demand=demand), "read as a period", periods=demand[0][1:], demand=[row[1:] for row in demand[1:]])


@pytest.mark.parametrize("more", [{}, {"items": None, "settings": settings(holding_cost=1)}])
def test_a_row_of_totals_is_dropped(more):
    demand = [*CLEAN["demand"], ["Grand Total", *np.sum(DEMAND, axis=0)]]
    check(write(demand=demand, **more), "row 5", **({"holding_cost": 1} if more else {}))


@pytest.mark.parametrize("heading", ["On hand", "Safety stock", "Part no", "Unnamed: 0", "Lagerbestand", "Total"])
def test_a_heading_that_is_no_period_is_refused(heading):
    with pytest.raises(InputError, match=f"column B: '{heading}' is no period"):
        load(write(demand=with_column(heading, [100, 5, 20], 0)))


def test_a_setting_says_what_such_a_column_is():
    demand = with_column("On hand", [100, 5, 20], 0)
    check(write(demand=demand, settings=settings(**{"column on hand": "ignore"})))
    check(write(demand=demand, settings=settings(**{"column On hand": "initial_stock"})), initial_stock=[100, 5, 20])
    check(write(settings=settings(**{"column Onhand": "ignore"})), "has no effect")


def test_a_fiscal_year_keeps_the_order_of_its_columns():
    periods, demand = [f"P{n}" for n in (*range(10, 14), *range(1, 10))], [list(range(k, k + 13)) for k in (1, 5, 30)]
    demand[0][3] = 77
    check(write(demand=wide(["item", *periods], demand)), periods=periods, demand=demand)


@BOTH
@pytest.mark.parametrize(
    "tables",
    [
        {"demand": wide(["month", *ITEMS], np.transpose(DEMAND).tolist(), MONTHS)},
        {"demand": wide(["Wann", *ITEMS], np.transpose(DEMAND).tolist(), MONTHS)},
        {"demand": [["Sum of Qty", "Column Labels"], *wide(["Row Labels", *MONTHS], DEMAND)]},
        {"demand": [["Summe von Menge", "Spalten"], *wide(["Zeilenbeschriftungen", *MONTHS], DEMAND)]},
        {"demand": [["item", 2026], *wide([None, *MONTHS], DEMAND)]},
        {"demand": [["Date:", "3 May"], [], *wide(["SKU", *MONTHS], DEMAND)]},
        {"price": wide(["Material", *SUPPLIERS], [[each or "-" for each in row] for row in PRICE])},
        {"price": wide([None, *SUPPLIERS], [[each or "n/a" for each in row] for row in PRICE])},
        {"price": price_list(["item", "supplier", "Price in EUR", "Currency"], "\u20ac")},
        {"price": None, "Price (EUR)": CLEAN["price"]},
        {"items": [["Item no.", "Holding cost (per unit per month)"], *CLEAN["items"][1:]]},
        {"capacity": [["item", "supplier", "capacity"]], "defect_rate": wide(["item", *SUPPLIERS], [[""] * 3] * 3)},
    ],
)
def test_the_same_with_no_warning(path, tables):
    check(write(path, **tables))


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"orders": [["x"]]}, "'orders' is not a table"),
        ({"price (old)": CLEAN["price"], "settings": settings(format=2)}, "'price (old)' is not a table"),
        (
            {"suppliers": [[*row, "Supplier name" if row[1] == "order_cost" else "X"] for row in CLEAN["suppliers"]]},
            "ignored",
        ),
    ],
)
def test_the_same_with_a_warning(tables, warning):
    check(write(**tables), warning)


def test_what_hardly_means_what_it_says():
    price = [[each or 0 for each in row] for row in PRICE]
    check(write(price=wide(["item", *SUPPLIERS], price)), "item Bolt, supplier Alder, and 1 more: 0", price=price)
    check(write(settings=settings(storage_limit=100)), "storage_limit has no effect", storage_limit=100)


def test_a_dash_is_a_demand_of_0():
    demand = [[400, " -   ", 300, 620], *DEMAND[1:]]
    check(write("case", demand=wide(["item", *MONTHS], demand)), demand=[[400, 0, 300, 620], *DEMAND[1:]])


def test_the_sheets_of_a_book_as_csv_files():
    check(write("case", prefix="Plan 2026-v2-"))


def test_merged_cells():
    def merge(book):
        book["price"].merge_cells("B2:D2")
        book["demand"].merge_cells("B1:E1")
        book["demand"].merge_cells("A1:A2")

    demand = [["item", 2026], *wide([None, *MONTHS], DEMAND)]
    check(write(demand=demand, edit=merge), price=[[0.42] * 3, *PRICE[1:]])
    merged = write(edit=lambda book: book["demand"].merge_cells("B2:C2"))
    check(merged, "merged cell counts in full", demand=[[400, 400, 300, 620], *DEMAND[1:]])


@pytest.mark.parametrize(
    ("hide", "warning"),
    [
        (lambda book: setattr(book["price"], "sheet_state", "hidden"), "sheet price: the sheet is hidden"),
        (lambda book: setattr(book["demand"].row_dimensions[3], "hidden", True), "row 3 is hidden"),
        (lambda book: setattr(book["demand"].column_dimensions["C"], "hidden", True), "column C is hidden"),
    ],
)
def test_what_is_hidden_is_read_with_a_warning(hide, warning):
    check(write(edit=hide), warning)


def formats(**cells):
    def edit(book):
        for place, number_format in cells.items():
            sheet, cell = place.split("_")
            book[sheet][cell].number_format = number_format

    return {"edit": edit}


def test_one_currency_in_many_spellings():
    check(write(**formats(price_B2="[$\u20ac-407]#,##0.00", price_C2='0.00 "EUR"', suppliers_B2="[$-409]0.00")))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"price": wide(["item", *SUPPLIERS], [["1 EUR", "2 USD", 3]] * 3)}, "EUR.*USD.*one currency"),
        (
            {"price": [*price_list(["item", "supplier", "price", "W\u00e4hrung"], "EUR"), ["Bolt", "Alder", 4, "SEK"]]},
            "SEK",
        ),
        (
            {"price": price_list(["item", "supplier", "price (USD)"]), "settings": settings(currency="EUR")},
            "one currency",
        ),
        (formats(price_B2="[$\u20ac-407]#,##0.00", suppliers_B2='"$"#,##0'), "one currency"),
        (formats(price_B2='0.00 "\u20ac/100"'), "row 2, column B.*is not applied"),
        ({"settings": settings(period_length="week")}, "May, June, July, ... are months"),
        (
            {"price": wide(["item", "Brandt", "Norvik", "MOQ"], PRICE), "suppliers": None},
            "column D: 'MOQ' is no supplier",
        ),
        (formats(items_B2="0%"), "row 2, column B.*shows 1%, a percentage"),
        ({"demand": [["Demand in thousands"], *CLEAN["demand"]]}, "'thousands' in the title"),
        ({"demand": [["Count of Qty", "Column Labels"], *CLEAN["demand"]]}, "'Count of' in the title"),
        ({"price": [[None, "EUR", "USD", "EUR"], *CLEAN["price"]]}, "EUR.*USD.*one currency"),
        ({"suppliers": [["supplier", "order cost (k\u20ac)"], *CLEAN["suppliers"][1:]]}, "changes the scale"),
        ({"capacity": wide(["item", *SUPPLIERS], [["-", 5, 5]] * 3)}, "no capacity, or no limit"),
        ({"demand": [["item", "period", "quantity"]]}, "sheet demand: the table has headings, but no rows"),
    ],
)
def test_refused(tables, message):
    with pytest.raises(InputError, match=message):
        load(write(**tables))


def test_a_formula_that_its_writer_saved_as_0():
    write("unsaved.xlsx", edit=lambda book: book["price"].__setitem__("B4", "=12.5*1"))
    with zipfile.ZipFile("unsaved.xlsx") as unsaved, zipfile.ZipFile("case.xlsx", "w") as saved:
        for name in unsaved.namelist():
            saved.writestr(name, unsaved.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v/>", b"<v>0</v>"))
    with pytest.raises(InputError, match=r"row 4, column B.*recalculate"):
        load("case.xlsx")


@pytest.mark.filterwarnings("ignore:.*(calendar order|read as one)")
@pytest.mark.parametrize(
    "periods", ["Dec-26,Feb-27,Jan-27,Nov-26", "2026/03,2026/01,2026/02,2026/04", "Week,1,value,2"]
)
def test_an_exported_file_of_format_1_keeps_its_periods(periods):
    path = write("case", demand=wide(["item", *periods.split(",")], DEMAND), settings=settings(format=1))
    assert (load(path).periods, load(path).demand.tolist()) == (tuple(periods.split(",")), DEMAND)


def test_suppliers_that_only_headings_name_are_listed_in_a_warning():
    check(write(suppliers=None, settings=settings(order_cost=5)), "each of Brandt, Norvik, Alder is", order_cost=5)


def test_years_above_the_months():
    demand = [["item", 2026, None, 2027], *wide([None, "Nov", "Dec", "Jan", "Feb"], DEMAND)]
    check(write(demand=demand), periods=["Nov 2026", "Dec 2026", "Jan 2027", "Feb 2027"])
