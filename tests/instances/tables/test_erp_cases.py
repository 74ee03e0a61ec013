"""Whole exports from `tests/data/lists`, with the cost of their optimal plans."""

import re
import shutil
import warnings
from pathlib import Path

import pytest

import suppliersel
from suppliersel import InputError, load
from support import DATA


def case(name, *settings):
    folder = Path(shutil.copytree(DATA / "lists" / name, f"{name}-{len(settings)}"))
    with (folder / "settings.csv").open("a") as file:
        file.writelines(f"{line}\n" for line in settings)
    return folder


def solved(folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run = suppliersel.solve(folder, "highs:formulation=plain")
    return run, " | ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("name", "cost", "warning"),
    [
        ("price-per-100", 2336, "$"),
        ("safety-stock", 1080, "$"),
        ("czech-june", 1160, "$"),
        ("overdue-row", 2511, ".*starts in 2027-03.*the setting start"),
        ("expired-quote", 3056, ".*row 3 holds in no period"),
        ("open-orders", 2046, ".*2027-04-20 is overdue.*2027-09-20 lies outside the plan"),
        ("plan-as-receipts", 2046, "$"),
        ("empty-column", 2456, "$"),
    ],
)
def test_read(name, cost, warning):
    run, said = solved(case(name))
    assert run.profit == pytest.approx(-cost, abs=0.5)
    assert re.match(warning, re.sub(r"[^|]*the plan starts in 2027-05[^|]*", "", said).strip(" |"))


@pytest.mark.parametrize(
    ("name", "message", "setting", "cost"),
    [
        (
            "money-as-units",
            r"min_spend, add the setting 'column Min order \(EUR\)'",
            "column Min order (EUR),min_spend",
            2456,
        ),
        (
            "quote-date",
            "the setting 'column price.Date' with ignore, with valid from",
            "column price.Date,ignore",
            2520,
        ),
        ("currency-column", "EUR.*SEK.*one currency", "keep Supplier currency,EUR", 3056),
    ],
)
def test_refused_until_a_setting_decides(name, message, setting, cost):
    with pytest.raises(InputError, match=message):
        load(case(name))
    assert solved(case(name, setting))[0].profit == pytest.approx(-cost)


def test_the_start_of_the_plan():
    run, said = solved(case("overdue-row", "start,2027-05-01"))
    assert (round(run.profit), "2027-03-20 is overdue, and counts in 2027-05" in said) == (-2799, True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("settings", [(), ("period_length,week",)])
def test_week_53_of_a_year_that_has_none(settings):
    made = load(case("week-53", *settings))
    assert made.periods == ("2027-W51", "2027-W52", "2027-W53", "2028-W01")
    assert made.demand.tolist() == [[0, 0, 10, 10], [10, 10, 10, 10]]


@pytest.mark.parametrize(("name", "cost"), [("short-lead-time", 1042), ("below-safety-stock", 2698.4)])
def test_the_reason_for_infeasibility_names_the_setting_that_gives_a_plan(name, cost):
    run, _ = solved(case(name))
    (setting,) = re.findall("the setting `(.*?)`", run.notes["infeasible"][0])
    assert run.status == "infeasible"
    assert solved(case(name, setting))[0].profit == pytest.approx(-cost)
