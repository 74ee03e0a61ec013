"""The template, rules that nobody named, and the plan that a buyer sends."""

import json
import warnings
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from purchasing_cases import draw

import suppliersel
from suppliersel import InputError, load
from suppliersel.instances import limits
from suppliersel.problem.data.breaks import order_values
from support import cli, instance
from workshop import write

BREAK = {"item": "Bolt", "supplier": "Far", "from": 100, "price": 1.5, "kind": "incremental"}
CASE = {"items": ["Bolt"], "suppliers": ["Far"], "periods": ["2026-05", "2026-06"], "demand": [[0, 120]], "price": 2}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["case.xlsx", "case", "case.toml"])
def test_the_template_is_a_plain_case_that_loads_without_a_warning(name):
    suppliersel.write_template(name)
    case = load(name)
    assert (str(case.rules), case.format, case.sells, case.defect_rate.any()) == ("classic", 1, False, False)
    assert suppliersel.solve(case).feasible
    with pytest.raises(InputError, match="--force"):
        suppliersel.write_template(name)


@pytest.mark.parametrize(
    ("fields", "profit", "words"),
    [
        ({"demand": [[10, 20]]}, -130, "the cost is 130.00, against 82.00 under classic"),
        ({"demand": [[40, 55]], "defect_rate": 0.02}, None, "no plan exists, although one does under classic"),
        ({"demand": [[40, 55, 30]], "sale_price": 9}, 260 * 8 - 150 - 17.5, "260 are bought for a demand of 125"),
        ({"demand": [[10, 20]], "holding_cost": 9}, -130, None),
    ],
)
def test_unnamed_rules_are_named_and_classic_only_where_the_answer_changes(fields, profit, words):
    Path("case.json").write_text(json.dumps({"price": 1, "order_cost": 50, "holding_cost": 0.1, **fields}))
    with pytest.warns(UserWarning, match="names no rules") as caught:
        assert suppliersel.solve("case.json").profit == pytest.approx(profit)
    assert [words in str(each.message) for each in caught if "classic" in str(each.message)] == [True] * bool(words)
    with warnings.catch_warnings(action="error"):
        suppliersel.solve("case.json", rules="printed")


def test_a_plan_to_send():
    case = instance(**CASE, lead_time=1, price_breaks=[BREAK])
    suppliersel.save_plan(case, suppliersel.solve(case), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert list(book["orders"].values) == [
        ("item", "supplier", "period", "units", "order_in", "unit_price", "line_value"),
        ("Bolt", "Far", datetime(2026, 6, 1), 120, datetime(2026, 5, 1), pytest.approx(230 / 120), 230),
    ]
    assert (book["orders"].auto_filter.ref, book["orders"]["G2"].number_format) == ("A1:G2", "#,##0.00")
    assert list(book["by_supplier"].values)[1] == ("Far", 1, 1, 230, 5, 235)
    assert list(book["costs"].values)[-1] == ("total cost", 235)
    with warnings.catch_warnings(action="error"):
        assert suppliersel.evaluate(case, "plan.xlsx").profit == -235

    book["orders"]["H1"], book["orders"]["H2"] = "PO number", 4500123
    book["orders"].append(["Total", None, None, None, None, None, 230])
    book.save("plan.xlsx")
    with pytest.warns(UserWarning, match="'PO number' is not read"):
        assert suppliersel.evaluate(case, "plan.xlsx").profit == -235
    with pytest.raises(InputError, match="--force"):
        suppliersel.save_plan(case, suppliersel.solve(case), "plan.xlsx")


def test_a_reader_of_the_plan_sees_words_a_title_and_the_currency_but_nothing_idle():
    case = load(write(settings=[["name", "R&D"], ["rules", "classic"], ["currency", "EUR"]]))
    suppliersel.save_plan(case, suppliersel.solve(case, "lot-for-lot"), "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    shown = [(cell.number_format.split('"')[1], cell.alignment.horizontal) for cell in book["orders"][1]]
    assert shown[2:5] == [("Delivery", None), ("Units", "right"), ("Unit price (EUR)", "right")]
    assert book["orders"].oddHeader.left.text == "Orders: R&&D"
    assert [sheet.title for sheet in book if sheet.sheet_state == "hidden"] == ["storage"]
    assert [row[0].value for row in book["costs"] if book["costs"].row_dimensions[row[0].row].hidden] == ["screening"]
    suppliersel.save(case, "again")
    assert load("again").currency == "EUR"


@given(st.integers(0, 2**32 - 1))
def test_line_values_add_up_to_the_cost_of_purchasing(seed):
    case = suppliersel.Instance.from_dict(draw(seed, (2, 2, 3), 20))
    orders = np.random.default_rng(seed).integers(0, 40, case.shape) * ~np.isnan(case.price)
    plan = suppliersel.evaluate(case, orders)
    assert order_values(case.price, case.price_breaks, plan.orders).sum() == pytest.approx(plan.costs["purchasing"])


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_plan_replaces_a_plan_and_nothing_else(name):
    run = suppliersel.solve(case := instance())
    for _ in range(2):
        suppliersel.save_plan(case, run, name)
    Path(name).write_text("item,period,quantity\n1,1,5")
    with pytest.raises(InputError, match="already holds other data"):
        suppliersel.save_plan(case, run, name)


def test_solve_keeps_another_case_and_shows_the_total_cost():
    before = Path(write("other.xlsx")).read_bytes()
    assert cli("solve", write(), "--out", "other.xlsx").returncode == 2
    assert Path("other.xlsx").read_bytes() == before
    done = cli("solve", "case.xlsx", "--out", "other.xlsx", "--force")
    assert (done.stdout.split()[-3:], "profit" in done.stdout) == (["total", "cost", "4,956.65"], False)


def test_a_file_with_too_many_numbers_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ORDERS", 50)
    Path("case.json").write_text('{"demand": [[' + "1," * 40 + '1]], "price": [[[' + "1," * 60 + "unparsed")
    with pytest.raises(InputError, match="more numbers than the limit"):
        load("case.json")
