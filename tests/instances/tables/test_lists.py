"""Long lists, as an ERP exports them, and DataFrames."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

import suppliersel
from suppliersel import InputError, load
from workshop import DEMAND, FIELDS, ITEMS, MONTHS, PRICE, SUPPLIERS, check, demand_list, price_list, settings, write

DAYS = [datetime(2026, month, 1) for month in (5, 6, 7, 8)]
BY_MONTH = {"settings": settings(period_length="month")}
NAMES = ["2026-05", "2026-06", "2026-07", "2026-08"]


def by_offer(value):
    return [[value if each else 0 for each in row] for row in PRICE]


@pytest.mark.parametrize(
    "header", ["item date quantity", "SKU Month Qty", "Material Wann Menge", "Artikelnr. Datum Bedarf"]
)
def test_the_usual_headings(header):
    path = write(demand=demand_list(DAYS, header.split()), price=price_list(["Part no", "Vendor", "Unit price"]))
    check(path, periods=[f"{name}-01" for name in NAMES])


@pytest.mark.parametrize(
    "periods",
    [
        "Nov-26,Dec-26,Jan-27,Feb-27",
        "Q3 2026,Q4 2026,Q1 2027,Q2 2027",
        "11/2026,12/2026,1/2027,2/2027",
        "2026-W8,2026-W9,2026-W10,2026-W11",
        "KW 52/2026,KW 53/2026,KW 1/2027,KW 2/2027",
        "Dez 2026,Januar 2027,Feb 27,M\u00e4rz 2027",
        "nov.-26,d\u00e9c.-26,janv.-27,f\u00e9vr.-27",
        "28/12/2026,04/01/2027,11/01/2027,18/01/2027",
        "202611,202612,202701,202702",
    ],
)
def test_a_list_is_put_in_calendar_order(periods):
    header, *rows = demand_list(periods.split(","))
    check(write("case", demand=[header, *sorted(rows)]), periods=periods.split(","))


def test_months_without_a_year_begin_after_the_longest_gap():
    header, *rows = demand_list(periods := ["Nov", "Dec", "Jan", "Feb"])
    check(write(demand=[header, *sorted(rows)]), "in the order Nov, Dec, Jan, Feb", periods=periods)


def test_one_month_as_a_number_is_a_period():
    demand = [["item", "month", "quantity"], *([item, 202605, 7] for item in ITEMS)]
    check(write(demand=demand), periods=["202605"], demand=7)


def test_a_year_beside_the_month():
    rows = [[item, 2026 + (month < 6), month, units] for item, month, units in demand_list([11, 12, 1, 2])[1:]]
    check(write(demand=[["SKU", "Year", "Month", "Qty"], *rows]), periods=["2026-11", "2026-12", "2027-01", "2027-02"])


def test_repeated_missing_and_total_rows():
    header, first, *rows = demand_list()
    check(write(demand=[header, [*first[:2], 399.9], *rows, [*first[:2], 0.1]]), "row 14: it repeats")
    check(
        write(demand=[header, first, *rows[:4], *rows[5:]]),
        "Gasket in June",
        demand=[DEMAND[0], [20, 0, 35, 18], DEMAND[2]],
    )
    check(write(demand=[header, first, *rows[:3], ["Bolt Total", None, 1870], *rows[3:]]), "is ignored")
    check(write(demand=[header, first, *rows, [None, None, np.sum(DEMAND)]]), "is ignored")


def test_dates_are_summed_on_request():
    lines = [("2026-05-31 17:00", 1), ("2026-05-04", 2), ("2026-07-01", 4), ("2026-05-10", 8)]
    demand = [["SKU", "Date", "Qty"], *([item, *line] for item in ITEMS for line in lines)]
    check(write(demand=demand, **BY_MONTH), periods=NAMES[:3], demand=[[11, 0, 4]] * 3)
    weekly = load(write(demand=demand, settings=settings(period_length="week")))
    assert (weekly.periods[::8], weekly.demand[0].tolist()) == (
        ("2026-05-04", "2026-06-29"),
        [10, 0, 0, 1, 0, 0, 0, 0, 4],
    )
    with pytest.warns(UserWarning, match="not evenly spaced.*period_length"):
        load(write(demand=demand))


def test_the_order_of_day_and_month_is_not_guessed():
    demand = demand_list(["03/05/2026", "04/06/2026", "05/07/2026", "06/08/2026"])
    with pytest.raises(InputError, match="date_order"):
        load(write(demand=demand, **BY_MONTH))
    check(write(demand=demand, settings=settings(period_length="month", date_order="day first")), periods=NAMES)


def test_the_further_columns_of_a_price_list():
    price = price_list(["item", "supplier", "price", "MOQ", "Pack", "Lead time", "Capacity"], 100, 25, 14, None)
    check(write(price=price), "not days", min_order=by_offer(100), pack_size=by_offer(25), lead_time=by_offer(14))


@pytest.mark.parametrize(
    ("heading", "cell", "periods"),
    [
        ("Lead time (days)", 30, 1),
        ("lead_time_days", 31, 2),
        ("Lead time in weeks", 6, 2),
        ("lead_time", "2 months", 2),
    ],
)
def test_a_lead_time_in_days_needs_the_length_of_a_period(heading, cell, periods):
    price = price_list(["item", "supplier", "price", heading], cell)
    check(write(price=price, **BY_MONTH), lead_time=by_offer(periods))
    with pytest.raises(InputError, match="needs the length of a period"):
        load(write(price=price))


def test_a_heading_of_ones_own_is_refused_until_a_setting_maps_it():
    price = price_list(["item", "supplier", "price", "WBZ"], 20)
    with pytest.raises(InputError, match="add the setting 'column WBZ'"):
        load(write(price=price))
    mapped = settings(**{"column WBZ": "lead time (days)", "period_length": "month"})
    check(write(price=price, settings=mapped), lead_time=by_offer(1))


@pytest.mark.parametrize(
    ("headings", "first", "more"),
    [
        (["from"], [1], [[0.3, 900], [0.4, 500]]),
        (["Min qty"], [0], [[0.4, 500], [0.3, 900]]),
        (["Break qty 1", "Break price 1", "Break 2 qty", "Break 2 price"], [500, 0.4, 900, 0.3], []),
        (["Price from 500", "900+"], [0.4, 0.3], []),
    ],
)
def test_breaks_in_a_price_list(headings, first, more):
    price = price_list(["item", "supplier", "price", *headings], *[None] * len(headings))
    price[1][3:] = first
    breaks = [{"item": "Bolt", "supplier": "Brandt", "from": n, "price": p} for n, p in ((500, 0.4), (900, 0.3))]
    check(write(price=[*price, *(["Bolt", "Brandt", *row] for row in more)]), price_breaks=breaks)


def test_the_lowest_break_is_the_minimum_order_and_prices_may_be_per_100():
    price = price_list(["item", "supplier", "price", "from", "Price unit"], None, 1)
    price[1:2] = [["Bolt", "Brandt", 30, 900, 100], ["Bolt", "Brandt", 42, 200, 100]]
    breaks = [{"item": "Bolt", "supplier": "Brandt", "from": 900, "price": 0.3}]
    check(write(price=price), price_breaks=breaks, min_order=[[200, 0, 0], 0, 0])


def test_a_default_price_has_exceptions():
    price = price_list(["item", "supplier", "price", "period", "capacity"], None, 900)
    price[1:1] = [["Bolt", "Brandt", 0.5, date(2026, 6, 15), None], ["Bolt", "Brandt", None, "2026-08", None]]
    check(
        write(demand=demand_list(DAYS), price=price, **BY_MONTH),
        periods=NAMES,
        price=[[[0.42, 0.5, 0.42, None], 0.45, None], *PRICE[1:]],
        capacity=[[900 if each else None for each in row] for row in PRICE],
    )


def test_a_field_that_a_list_repeats_must_agree():
    price = price_list(["item", "supplier", "price", "order cost"], 50)
    check(write(price=price, suppliers=[["supplier"], *zip(SUPPLIERS)]), order_cost=50)
    price[1][3] = 60
    with pytest.raises(InputError, match=r"row 2, column D.*another value for the same supplier"):
        load(write(price=price, suppliers=None))


def test_two_exports_are_enough_and_may_list_more_than_is_needed():
    more = {"items": None, "suppliers": None, "settings": settings(holding_cost=1, order_cost=9)}
    path = write(demand=demand_list(), price=[*price_list(), ["Nail", "Zed", 1]], **more)
    check(path, "does not name Nail", holding_cost=1, order_cost=9)


def test_two_units_for_one_item():
    demand = [[*row, "UoM" if row[0] == "item" else "kg"] for row in demand_list()]
    for price in (
        price_list(["item", "supplier", "price", "Unit"], "t"),
        price_list(["item", "supplier", "price (EUR/t)"]),
    ):
        with pytest.raises(InputError, match=r"Bolt is counted in t here, and in kg.*the setting 'unit t'"):
            load(write(demand=demand, price=price))
        path = write(demand=demand, price=price, settings=settings(**{"unit t": "1,000 kg"}))
        check(path, price=[[each and each / 1000 for each in row] for row in PRICE])


def test_numbers_under_the_heading_week_are_weeks():
    demand = demand_list([202601, 202602, 202603, 202605], ["item", "Week", "Qty"])
    periods = ["2026-W01", "2026-W02", "2026-W03", "2026-W04", "2026-W05"]
    path = write(demand=demand, settings=settings(period_length="week"))
    check(path, periods=periods, demand=[[*row[:3], 0, row[3]] for row in DEMAND])


def frames():
    return {
        "name": "case",
        "settings": {"rules": "classic"},
        "demand": pd.DataFrame(DEMAND, ITEMS, MONTHS),
        "suppliers": SUPPLIERS,
        "price": pd.DataFrame(PRICE, ITEMS, SUPPLIERS).iloc[::-1, ::-1],
        "holding_cost": pd.Series(FIELDS["holding_cost"], ITEMS).iloc[::-1],
        "order_cost": pd.Series(FIELDS["order_cost"], SUPPLIERS),
    }


def test_frames_are_matched_by_label():
    listed = pd.DataFrame(demand_list()[1:], columns=["SKU", "Month", "Qty"], index=range(50, 62))
    check(FIELDS)
    check(frames())
    check(frames() | {"price": frames()["price"].T.astype("Float64")})
    check(frames() | {"demand": listed})
    check(frames() | {"demand": listed.groupby(["SKU", "Month"], sort=False).Qty.sum()})
    check(frames() | {"demand": listed.pivot_table(["Qty"], "SKU", "Month", sort=False)})
    by_period = pd.DataFrame(np.transpose(DEMAND), pd.period_range("2026-05", periods=4, freq="M"), ITEMS)
    check(frames() | {"demand": by_period}, periods=NAMES)


def test_every_call_takes_them():
    run = suppliersel.solve(frames())
    assert run.profit == pytest.approx(-4956.65)
    suppliersel.save_plan(frames(), run, "plan.csv")
    assert suppliersel.evaluate(frames(), "plan.csv").profit == pytest.approx(-4956.65)
    assert suppliersel.convert(frames(), "case.json") == load("case.json")
    assert suppliersel.compare(frames(), "lot-for-lot", exact=False, report=False).instances == ["case"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"holding_cost": [1, 2, 3]}, "matched by label"),
        ({"holding_cost": pd.Series([1, 2, 3])}, "table holding_cost"),
        ({"capacty": pd.DataFrame(PRICE, ITEMS, SUPPLIERS)}, "Did you mean 'capacity'"),
        ({"demand": -pd.DataFrame(DEMAND, ITEMS, MONTHS)}, r"table demand, row 2, column B \(May\): -400 is negative"),
    ],
)
def test_bad_frames(change, message):
    with pytest.raises(InputError, match=message):
        load(frames() | change)


def test_a_negative_price_unit_is_refused():
    price = price_list(["item", "supplier", "price", "Price unit"], -100)
    with pytest.raises(InputError, match="cannot be for -100 units"):
        load(write(price=price))


def test_files_named_after_their_workbook_are_tables_like_any_other(tmp_path):
    suppliersel.convert("paper-1-1-1", folder := tmp_path / "case")
    for path in list(folder.iterdir()):
        path.rename(folder / f"book-{path.name}")
    with pytest.raises(InputError, match="is the input, or part of it"):
        suppliersel.convert(folder, folder / "book-demand.csv")
    (folder / "book-price.tsv").write_text((folder / "book-price.csv").read_text())
    with pytest.raises(InputError, match="are the same table"):
        load(folder)
