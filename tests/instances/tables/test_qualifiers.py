"""A unit, a date, a currency or a qualifier is applied, or refused with the setting that decides it."""

import warnings
from datetime import date
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import openpyxl
import pandas as pd
import pytest
from babel import Locale

import suppliersel
from suppliersel import Field, InputError, load
from suppliersel.instances.tables.spelling.dates import _LANGUAGES, full_readings
from support import instance

USUAL = {
    "demand": "Material,Date,Qty|Knob,2027-05-04,100|Knob,2027-06-08,200|Knob,2027-07-13,300",
    "price": "Vendor,Material,Price|A,Knob,5",
}


def read(*settings, plugins=(), **tables):
    """Tables are written with | between their rows."""
    folder, usual = (
        Path(mkdtemp(dir=".")),
        ["rules,classic", "order_cost,40", "period_length,month", "start,2027-05-01"],
    )
    usual += [] if "Holding" in str(tables) else ["holding_cost,1"]
    given = {line.split(",")[0]: line for line in [*usual, *settings]}
    for name, text in (USUAL | tables | {"settings": "|".join(["setting,value", *given.values()])}).items():
        (folder / f"{name}.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):
        return load(folder, plugins=plugins)


def offer(columns, *rows):
    return {"price": "|".join([f"Vendor,Material,{columns}", *(f"A,Knob,{row}" for row in rows)])}


def item(columns, row):
    return {"items": f"Material,{columns}|Knob,{row}"}


def needs(column, *cells):
    header, *rows = USUAL["demand"].split("|")
    return {"demand": "|".join([f"{header},{column}", *(f"{a},{b}" for a, b in zip(rows, cells, strict=True))])}


def breaks(*pairs):
    return [{"item": "Knob", "supplier": "A", "from": quantity, "price": price} for quantity, price in pairs]


def expected(**fields):
    names = {"items": ["Knob"], "suppliers": ["A"], "periods": ["2027-05", "2027-06", "2027-07"]}
    return instance(**{**names, "demand": [[100, 200, 300]], "price": 5, "order_cost": 40, **fields})


def numbers(made):
    return {key: value for key, value in made.to_dict().items() if key != "name"}


@pytest.mark.parametrize(
    ("tables", "fields"),
    [
        # A price's basis
        (offer("Price per 100", 500), {}),
        (offer("Price (EUR/1.000 pcs)", 5000), {}),
        (offer("Price,Price basis", "500,per 100"), {}),
        (offer("Price,Per,OPU,MOQ", "500,100,PC,30"), {"min_order": 30}),
        (offer("Price,UoM,MOQ", "60,Dozens,2") | needs("Unit", *["Units"] * 3), {"min_order": 24}),
        (offer("Price,Unit,MOQ (pcs)", "30,Box of 6,2"), {"min_order": 2}),
        (offer("Price,Unit", "5,100 pcs") | needs("Unit", *["100 pcs"] * 3), {}),
        (needs("Unit", "pcs", "Dozen", "EA"), {"demand": [[100, 2400, 300]]}),
        (item("Holding cost (per year)", 12), {}),
        (item("Holding cost [EUR/100 pcs p.a.]", 1200), {}),
        (offer("Price,Defect rate (%)", "5,3"), {"defect_rate": 0.03}),
        # Time
        (offer("Price,Lead time (working days)", "5,22"), {"lead_time": 2}),
        (offer("Price,Lead time", "5,21 business days"), {"lead_time": 1}),
        (offer("Price,Lead time,Lead time unit", "5,5,weeks"), {"lead_time": 2}),
        *((offer(f"Price,{name}", "5,2"), {"lead_time": 1}) for name in ("Delivery Lead Time", "delay", "APLFZ")),
        ({"demand": "SKU,Date,Qty|Knob,D 14.05.2027,100|Knob,W 23.2027,200|Knob,M 07.2027,300"}, {}),
        *(
            (offer("Price,leadtime", f'5,"{cell}"'), {"lead_time": 2})
            for cell in ("31 00:00:00", "30 days, 12:00:00", "P31D")
        ),
        (offer("Price,Lead time (seconds)", "5,604800"), {"lead_time": 1}),
        # What holds for the item
        (
            needs("Safety stock", 50, 50, 50) | {"demand": "SKU,Date,Qty,Safety stock|Knob,2027-07-01,9,50"},
            {"demand": [[0, 0, 9]], "min_stock": 50},
        ),
        (needs("Safety stock", 50, 60, 70), {"min_stock": [[50, 60, 70]]}),
        (needs("Safety stock", "", "", 70), {"min_stock": [[0, 0, 70]]}),
        (needs("Receipts", 5, "", ""), {"receipts": [[5, 0, 0]]}),
        # Validity
        (
            offer("Price,Valid from,Valid to", "5,2026-01-01,2027-05-31", "6,2027-06-01,31.12.9999"),
            {"price": [[[5, 6, 6]]]},
        ),
        (offer("Price,Valid from", "6,2027-07-01", "5,2026-01-01", "4,2025-01-01"), {"price": [[[5, 5, 6]]]}),
        (offer("Price,Start Date,End Date", "5,,", "4,2027-06-01,2027-06-30"), {"price": [[[5, 4, 5]]]}),
        (offer("Price,From,To", "5,2027-05-02,2027-07-01"), {"price": [[[5, 5, None]]]}),
        (offer("Price,Valid to", "5,Jun 2027"), {"price": [[[5, 5, None]]]}),
        (offer("Price,Currency,MOQ,Valid to", "9,SEK,7,2026-01-31", "5,EUR,20,"), {"min_order": 20}),
        (offer("Price,Quote date", "5,2027-06-03"), {}),
        (offer("Price,Date", "5,2027-05-01", "6,2027-06-01", "7,2027-07-01"), {"price": [[[5, 6, 7]]]}),
        (offer("Price,period", "9,2027-04", "5,", "9,2027-08"), {}),
        # Tiers
        (offer("1-99,100-499,500+", "5,4,3"), {"price_breaks": breaks((100, 4), (500, 3))}),
        (offer('< 100,Price (100-499),"≥ 1,000",500 to 999', "5,5,2,"), {"price_breaks": breaks((1000, 2))}),
        (offer("1-99,100-499", ",5"), {"min_order": 100, "capacity": 499}),
        (offer("Price,From,To", "4,100,", "5,1,99"), {"price_breaks": breaks((100, 4))}),
        (offer("Price,From", "5,1", "5,100", "4,200"), {"price_breaks": breaks((200, 4))}),
        (offer("Price,From,Valid to", "5,1,", "4,100,", "3,100,2026-12-31"), {"price_breaks": breaks((100, 4))}),
        (offer("Price,Discount %", "6.25,20"), {}),
        (
            offer("Price,From,Discount (%)", "5,0,0", "5,100,10", ",200,20%"),
            {"price_breaks": breaks((100, 4.5), (200, 4))},
        ),
        (offer("Price,Discount from,Discount %", "5,100,10"), {"price_breaks": breaks((100, 4.5))}),
        ({"price_breaks": "item,supplier,from,Discount %|Knob,A,100,10"}, {"price_breaks": breaks((100, 4.5))}),
        # The start, and what lies outside the plan
        ({"demand": "SKU,2027-04,2027-05,2027-06,2027-07|Knob,30,70,200,300"}, {}),
        (
            {"receipts": "SKU,Date,Qty|Knob,2027-01-01,3|Knob,2027-05-09,4|Knob,2028-01-01,7|Pin,2027-05-09,1"},
            {"receipts": [[7, 0, 0]]},
        ),
        ({"items": "SKU,On hand|Pin,5|Knob,8", "receipts": "SKU,Date,Qty|Pin,2027-05-09,1"}, {"initial_stock": 8}),
        ({"initial_stock": "Product,Quantity|Pin,5|Knob,8|Knob,1"}, {"initial_stock": 9}),
        # What cannot bear on a number
        (offer("Price,Country,Contact,Status,Created on,Spare", "5,Peru,Jan,active,2026-03-04 10:00:00,"), {}),
    ],
)
def test_applied(tables, fields):
    assert numbers(read(**tables)) == numbers(expected(**fields))


@pytest.mark.parametrize(
    ("tables", "message", "setting", "fields"),
    [
        (offer("Price,Basis", "500,per 100"), "'column Basis' with unit, price unit", "column Basis,price unit", {}),
        (offer("Price,Remarks", "5,price per 100"), "'column Remarks'", "column Remarks,ignore", {}),
        (offer("Price,Unit,MOQ", "500,100 pcs,3"), "prices alone", "column Unit,price unit", {"min_order": 3}),
        (offer("Price,Unit,MOQ", "500,100 pcs,3"), "prices alone", "column Unit,unit", {"min_order": 300}),
        (offer("Price,OUn", "60,BOX") | needs("BUn", *["PC"] * 3), "'unit box'", "unit BOX,12 pcs", {}),
        (
            offer("Price,OPU,OUn,MOQ", "5,PC,CAR,2") | needs("BUn", *["PC"] * 3),
            "'unit car'",
            "unit CAR,12 PC",
            {"min_order": 24},
        ),
        (offer("Price,Per,OPU,OUn", "600,10,CAR,PC") | needs("BUn", *["PC"] * 3), "'unit car'", "unit CAR,12 PC", {}),
        (offer("Rate per 100", 500), "'column Rate per 100'", "column Rate per 100,price", {}),
        (offer("Price,Wait (days)", "5,2"), "unknown column", "column Wait (days),lead_time", {"lead_time": 1}),
        (
            item("Safety stock (days)", 5),
            "as it stands",
            "column Safety stock (days),min_stock (as it stands)",
            {"min_stock": 5},
        ),
        (
            needs("MRP element", "CusOrd", "Stock", "CusOrd"),
            "'keep MRP",
            "keep demand.MRP element,CusOrd",
            {"demand": [[100, 0, 300]]},
        ),
        (offer("Price (gross)", 5), r"'column Price \(gross\)' with price", "column Price (gross),price", {}),
        (offer("Price (per truck)", 5), "cannot be read in 'per truck'", "column Price (per truck),price", {}),
        (offer("Price,Capacity (per week)", "5,900"), "cannot be read", "column Capacity (per week),ignore", {}),
        (item("Safety stock (days)", 5), "cannot be read in 'days'", "column Safety stock (days),ignore", {}),
        (item("On hand (EUR)", 5), "is money, and initial_stock is not", "column On hand (EUR),ignore", {}),
        (offer("Price,MOQ", "5,€500"), "no amount of money", "column MOQ,min_spend", {"min_spend": 500}),
        (
            {"suppliers": "Vendor,Min order,Currency|A,500,EUR"},
            "is money",
            "column Min order,min_spend",
            {"min_spend": 500},
        ),
        (offer("Price,Crn", "5,EUR") | item("Holding cost (USD)", 1), "one currency", "column Crn,ignore", {}),
        (
            offer("Price,Lead time", "5,14"),
            r"with lead time \(days\)",
            "column Lead time,lead time (days)",
            {"lead_time": 1},
        ),
        (
            offer("Price,Bis wann", "5,2027-05-31"),
            "'column Bis wann'",
            "column Bis wann,valid to",
            {"price": [[[5, None, None]]]},
        ),
        (offer("Price,Valid to", "5,07/01/2027"), "date_order", "date_order,month_first", {"price": [[[5, 5, None]]]}),
        (offer("Price,Date", "5,2026-03-01"), "when a quote was made", "column price.Date,valid from", {}),
        (offer("Price,Blocked", "5,", "4,X"), "'keep Blocked'", "keep Blocked,", {}),
        (offer("Price,Deletion indicator", "5,", "4,L"), "'keep Deletion ind", "keep Deletion indicator,", {}),
        (needs("state", "sale", "cancel", "sale"), "'keep state'", "keep state,sale", {"demand": [[100, 0, 300]]}),
        (needs("Rejection", "", "Too dear", ""), "'keep Rejection'", "keep Rejection,", {"demand": [[100, 0, 300]]}),
        (offer("Price,Category", "5,Standard", "1,Subcontracting"), "'keep Category'", "keep Category,Standard", {}),
        (offer("Price,From,Variant", "5,1,steel", "2,10,tin"), "'keep Variant'", "keep Variant,steel", {}),
        (offer("Price,product_uom/id", "60,uom.product_uom_dozen"), "with unit", "column product_uom/id,unit", {}),
        *(
            (
                {"initial_stock": f"SKU,Qty,{name}|Knob,8,{ours}|Knob,8,{other}"},
                "'keep",
                f"keep {name},{ours}",
                {"initial_stock": 8},
            )
            for name, ours, other in [
                ("SLoc", "RM", ""),
                ("Place", "WH", "Partners/Customers"),
                ("Special stock", "", "E"),
            ]
        ),
        (offer("Price,Active", "5,False"), "'keep Active'", "column Active,ignore", {}),
        (offer("Price,Blocked", "5,X"), "'keep Blocked'", "column Blocked,ignore", {}),
        (offer("Price,Note", "5,incl. VAT"), "'column Note'", "column Note,ignore", {}),
        (offer("Price,Note", "5,min 500 pcs"), "'column Note'", "column Note,ignore", {}),
        (
            needs("Status", "open", "cancelled", "quote"),
            "'keep Status'",
            'keep Status,"open, quote"',
            {"demand": [[100, 0, 300]]},
        ),
        (needs("Due date", *["2027-07-01"] * 3), "holds dates", "column Due date,ignore", {}),
        (offer("Net price,Discount %", "5,10"), "may already have", "column Discount %,ignore", {}),
        (offer("Price,From,Discount %", "6.25,100,20"), "'column From'", "column From,min order", {"min_order": 100}),
        (
            {"receipts": "SKU,Order date,Qty|Knob,2027-05-03,5"},
            "columns are missing",
            "column Order date,period",
            {"receipts": [[5, 0, 0]]},
        ),
    ],
)
def test_refused_until_a_setting_decides(tables, message, setting, fields):
    with pytest.raises(InputError, match=message):
        read(**tables)
    assert numbers(read(setting, **tables)) == numbers(expected(**fields))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (offer("Price,From,To", "5,1,99", "4,200,"), "ends at 99, where no other tier begins"),
        (offer("Price,From,Valid to", "5,1,", "4,100,2027-05-31"), "a break holds in every period"),
        (
            offer("Price,Break qty,Break price,Valid from", "5,100,4,2025-01-01", "6,,,2027-07-01"),
            "a break holds in every",
        ),
        (
            offer("Price,Unit", "60,Dozen") | {"price_breaks": "item,supplier,from,price|Knob,A,9,4"},
            "a column unit too",
        ),
        (offer("Price,Valid from", "5,2027-01-01", "6,2027-01-01"), "duplicate entry"),
        ({"price": "Valid until 2026-12-31||" + USUAL["price"]}, "'Valid until' in the title"),
        (offer("Price,Valid to", "5,soon"), "'soon' has no place among the periods"),
        (offer("Price,Discount %", "5,0.1"), "ambiguous"),
        ({"demand": "SKU,Date,Qty|Knob,2027-05-04,1|Knob,mid 2027,2"}, "'mid 2027' is no date"),
        (offer("Price per 100,Per", "5,100"), "says so too"),
        (offer("Price (1000 EUR)", 5), "changes the scale"),
        ({"suppliers": "Vendor,Truck cost (per unit)|A,5"}, "cannot be read in 'per unit'"),
        ({"demand": "SKU,Date,Qty,Safety stock|Knob,2027-05-01,9,5|Knob,2027-07-01,9,6"}, "varies, and some periods"),
        ({"demand": "SKU,May,June|Knob,1,2"}, "start is 2027-05-01, but the first period is May"),
        ({"items": "SKU,Volume (m3)|Knob,1", "suppliers": "Vendor,Truck capacity (kg)|A,9"}, "load is counted in"),
    ],
)
def test_refused(tables, message):
    with pytest.raises(InputError, match=message):
        read(**tables)


@pytest.mark.parametrize(("heading", "cell"), [("Active", "True"), ("Blocked", "No"), ("Inactive", "false")])
def test_a_switch_by_which_every_row_counts_needs_no_setting(heading, cell):
    assert numbers(read(**offer(f"Price,{heading}", f"5,{cell}"))) == numbers(expected())


def test_a_measure_in_a_number_format_counts_as_a_unit():
    book = openpyxl.Workbook()
    tables = {
        "demand": [["item", "May"], ["Ore", 2]],
        "price": [["item", "supplier", "price", "unit"], ["Ore", "A", 5, "kg"]],
    }
    tables["settings"] = [["setting", "value"], ["rules", "classic"], ["order_cost", 0], ["holding_cost", 0]]
    for name, rows in tables.items():
        book.create_sheet(name)
        for row in rows:
            book[name].append(row)
    del book["Sheet"]
    book["demand"]["B2"].number_format = '0.000 "t"'
    book.save("ore.xlsx")
    with pytest.raises(InputError, match="counted in t here, and in kg"):
        load("ore.xlsx")
    book["settings"].append(["unit t", "1000 kg"])
    book.save("ore.xlsx")
    assert suppliersel.solve("ore.xlsx").profit == pytest.approx(-10_000)
    book.create_sheet("items").append(["item", "On hand (t)"])
    book["items"].append(["Ore", 1])
    book["items"]["B2"].number_format = '0.000 "t"'
    book.save("ore.xlsx")
    assert suppliersel.solve("ore.xlsx").profit == pytest.approx(-5_000)


def test_a_terms_field_keeps_a_name_that_the_reader_has_too():
    class Mine:
        fields = {"start": Field(), "discount": Field("items", "suppliers")}

        def define(self, plan, data):
            plan.pay("mine", data.start * data.discount[:, :, None] * plan.orders)

    made = read("start,2", plugins=[Mine], **offer("Price,Discount", "5,7"))
    assert (made.extras["start"], made.extras["discount"].item(), made.price.max()) == (2, 7, 5)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plans_rows_are_next_months_receipts_less_their_defects(name):
    made = expected(defect_rate=0.2, holding_cost=100)
    suppliersel.save_plan(made, suppliersel.solve(made, "lot-for-lot"), name)
    rows = Path(name).read_text() if name.endswith("csv") else pd.read_excel(name).to_csv(index=False)
    following = read("start,2027-06-01", "defect_rate,0.2", receipts=rows)
    assert following.extras["receipts"] == pytest.approx(np.array([[300, 300]]))


@pytest.mark.parametrize("language", ["en", *_LANGUAGES.split()])
def test_every_month_of_every_language(language):
    def capitals(text):
        return (text.replace("i", "İ") if language == "tr" else text).upper()

    for widths in Locale(language).months.values():
        for width in ("wide", "abbreviated"):
            for spelt in (str, str.title, capitals):
                names = [f"{spelt(widths[width][month])} 2026" for month in range(1, 13)]
                for first, count in [(0, 12), *((at, 3) for at in range(10))]:
                    (moments,) = full_readings(names[first : first + count])
                    assert [each.start for each in moments] == [date(2026, first + k + 1, 1) for k in range(count)], (
                        names
                    )


@pytest.mark.parametrize(("frequency", "first"), [("Q-JAN", "2026-02"), ("Q-MAR", "2026-Q2"), ("Q-DEC", "2027-Q1")])
def test_fiscal_quarters_keep_their_dates(frequency, first):
    quarters = pd.period_range("2027Q1", periods=3, freq=frequency)
    case = {"rules": "classic", "holding_cost": 1, "order_cost": 1, "period_length": "quarter"}
    case["demand"] = pd.DataFrame({"item": "a", "period": quarters, "quantity": 5})
    case["price"] = pd.DataFrame({"item": ["a"], "supplier": "s", "price": 1})
    case["receipts"] = pd.DataFrame({"item": ["a"], "date": quarters[1].end_time.normalize(), "quantity": 2})
    with warnings.catch_warnings(action="ignore"):
        made = load(case)
    assert (made.periods[0], made.extras["receipts"].tolist()) == (first, [[0, 2, 0]])
