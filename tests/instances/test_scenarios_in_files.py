"""Scenarios in every format, as they are typed, and as they are drawn."""

import json
import warnings
from pathlib import Path

import highspy
import numpy as np
import pandas
import pytest

import suppliersel
from support import CASES, SAMPLES, cli, instance, model_of

SAMPLE = SAMPLES / "scenarios"
BASE = {
    "price": "item,supplier,price\nA,X,2\nA,Y,3\nB,X,4",
    "settings": "setting,value\nrules,classic\norder_cost,5\nholding_cost,1\nshortage_cost,9",
}


def folder(**tables):
    Path("case").mkdir(exist_ok=True)
    for name, text in (BASE | tables).items():
        Path("case", f"{name}.csv").write_text(text)
    return "case"


@pytest.mark.parametrize("target", ["a.json", "a.toml", "a.xlsx", "a"])
@pytest.mark.parametrize("periods", [["May", "June"], ["scenario", "probability"]])
def test_every_format_keeps_them(target, periods):
    records = [
        {"name": "none", "probability": 0.25, "demand": [[0, 7.5]]},
        {"name": "=null", "delivered": [[0, 0.5]]},
        {},
    ]
    listed = instance(periods=periods, scenarios=records, shortage_cost=9, end_value=0.5, risk_weight=1, risk_level=0.5)
    drawn = instance(demand_cv=0.2, failure_rate=1, sample_size=7, sample_seed=3, shortage_cost=4)
    limited = instance(scenarios=[{}], objectives=["risk"], measures={"shortage": {"limit": 3}})
    for each in (listed, drawn, limited, instance()):
        suppliersel.convert(each, target, force=True)
        with warnings.catch_warnings(action="error"):
            assert suppliersel.load(target) == each


@pytest.mark.parametrize("name", ["case", "case.json", "case.toml", "case.xlsx"])
def test_the_samples_open(name):
    case = suppliersel.load(SAMPLE / name)
    assert case == suppliersel.load(SAMPLE / "case.json") and case.scenarios.names == ("sun", "cloud", "storm")
    stored = next(suppliersel.Results(SAMPLE).runs("shop", "highs"))
    for plan in ("plan.json", "plan.xlsx", "plan.csv"):
        assert suppliersel.evaluate(case, SAMPLE / plan).profit == pytest.approx(stored.profit)


def test_a_long_demand_with_probabilities_and_no_rows_of_its_own():
    demand = "Scenario;Probability;Item;Period;Qty\n" + "\n".join(
        f"{name};{chance};{item};{period};{units * factor}".replace(".", ",")
        for name, chance, factor in (("Low", "75%", 1), ("High", "25%", 2.5))
        for item, period, units in (("A", "May", 4), ("A", "June", 8), ("B", "May", 2), ("B", "June", 0))
    )
    case = suppliersel.load(folder(demand=demand, delivered="scenario,supplier,delivered\nhigh,Y,50%"))
    assert case.scenarios.names == ("Low", "High") and case.scenarios.weights.tolist() == [0.75, 0.25]
    assert case.demand.tolist() == [[5.5, 11], [2.75, 0]] and case.scenarios.demand[1].tolist() == [[10, 20], [5, 0]]
    assert case.scenarios.delivered.tolist() == [[[1, 1], [1, 1]], [[1, 1], [0.5, 0.5]]]


def test_a_scenario_takes_what_it_leaves_out_from_the_own_demand():
    tables = {
        "demand": "item,scenario,May,June\nA,,1,2\nB,,3,4\nA,boom,9,",
        "scenarios": "scenario,probability\nusual,\nboom,0.1",
    }
    case = suppliersel.load(folder(**tables))
    assert case.scenarios.demand.tolist() == [[[1, 2], [3, 4]], [[9, 2], [3, 4]]]
    assert case.scenarios.weights.tolist() == pytest.approx([0.9, 0.1])


@pytest.mark.parametrize("heading", ["Probability (%)", "probability %"])
def test_totals_are_no_scenarios(heading):
    demand = "scenario,item,May,June\nlow,A,10,20\nlow,B,30,41\nhigh,A,50,60\nhigh,B,70,80\nTotal,,160,201"
    with pytest.warns(UserWarning, match="is a total"):
        case = suppliersel.load(folder(demand=demand, scenarios=f"scenario;{heading}\nhigh;70,5\nlow;29,5\nTotal;100"))
    assert dict(zip(case.scenarios.names, case.scenarios.weights, strict=True)) == {"high": 0.705, "low": 0.295}


def test_an_item_that_is_certain_and_a_misspelt_scenario():
    assert suppliersel.load(folder(demand="scenario,item,May\nlow,A,1\nhigh,A,3\n,B,7")).demand.tolist() == [[2], [7]]
    with pytest.warns(UserWarning, match="'high' and 'hihg' are read as two"):
        suppliersel.load(folder(demand="scenario,item,May\n,A,1\n,B,1\nhigh,A,3\nhihg,B,7"))


def test_data_frames():
    demand = pandas.DataFrame({"scenario": [1, 2], "item": "A", "period": "May", "demand": [4, 8]})
    price = pandas.DataFrame({"item": ["A"], "supplier": "X", "price": 2})
    tables = {"demand": demand, "price": price, "scenarios": pandas.Series({1: 0.75, 2: 0.25})}
    case = suppliersel.load({**tables, "order_cost": 1, "holding_cost": 1, "rules": "classic"})
    assert case.scenarios.demand.ravel().tolist() == [4, 8] and case.demand.tolist() == [[5]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"scenarios": "scenario,probability\nlow,1"}, "row 4.*does not list 'high'"),
        ({"scenarios": "scenario,probability\nlow,0.3\nhigh,0.3"}, "add up to 0.6"),
        ({"scenarios": "scenario,probability\nlow,30\nhigh,70"}, "row 2.*Write 3% as 0.03"),
        ({"delivered": "scenario,supplier,delivered\nlow,X,2"}, "row 2.*from 0 to 1"),
        ({"delivered": "scenario,supplier,delivered\n,X,0"}, "row 2.*the scenario is missing"),
        ({"delivered": "scenario,supplier,delivered\nlow,Z,0"}, "unknown supplier 'Z'"),
        ({"delivered": "scenario,supplier,delivered\nlwo,X,0"}, "row 2.*Did you mean 'low'"),
        ({"demand": "scenario,item,May\nlow,A,1\nlow,B,1\nhigh,A,2"}, "scenario 'high' has no demand for item 'B'"),
        ({"scenarios": "scenario,weight\nlow,0.7\nhigh,0.3"}, "unknown column 'weight'"),
        ({"delivered": "scenario,supplier,share\nlow,X,-"}, "row 2.*Type 0 or 1"),
        (
            {"demand": "scenario,probability,item,May\nlow,0.5,A,1\nlow,0.4,B,1\nhigh,,A,2\nhigh,,B,2"},
            "another row gives",
        ),
    ],
)
def test_faults_in_tables(tables, message):
    with pytest.raises(suppliersel.InputError, match=message):
        suppliersel.load(folder(**{"demand": "scenario,item,May\nlow,A,1\nlow,B,1\nhigh,A,2\nhigh,B,2"} | tables))


def test_a_column_with_one_scenario_and_a_sheet_of_the_users_own_change_nothing():
    tables = {"demand": "scenario,item,May\nBase,A,1\nBase,B,1", "scenarios": "scenario,note\nBase,ours\nOld,theirs"}
    with pytest.warns(UserWarning) as caught:
        assert suppliersel.load(folder(**tables)).scenarios is None
    assert "the table scenarios is ignored" in " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"scenarios": [{"probability": 0.3}] * 3}, "add up to 0.9"),
        ({"scenarios": [{"demand": [[1]]}]}, "scenario 1, demand, item 1: has 1 entries for 2 periods"),
        ({"scenarios": [{"delivery": 1}]}, "Did you mean 'delivered'"),
        ({"scenarios": [{"delivered": 1e-9}]}, "at least 0.000001"),
        ({"scenarios": [{}], "demand_cv": 0.1}, "Keep one or the other"),
        ({"shortage_cost": 1, "end_value": 2}, "more than its shortage_cost"),
        ({"demand_cv": 25}, "Write 25% as 0.25"),
        ({"demand_cv": 0.1, "sample_size": 10**8}, "above the limit of 20,000,000"),
        ({"objectives": ["risk"]}, "give the instance scenarios"),
    ],
)
def test_faults_in_fields(fields, message):
    with pytest.raises(suppliersel.InputError, match=message):
        instance(**fields)


def test_thirds_that_are_typed_as_0_33():
    assert instance(scenarios=[{"probability": 0.33}] * 3).scenarios.weights == pytest.approx([1 / 3] * 3)


def test_a_drawn_sample_has_its_distribution_and_never_changes():
    scenarios = model_of(instance(demand_cv=0.25, failure_rate=0.1, shortage_cost=3, sample_size=20_000)).scenarios
    factors = scenarios.demand / [10, 20]
    assert (factors.mean(), factors.std(), scenarios.delivered.mean()) == pytest.approx((1, 0.25, 0.9), abs=0.005)
    assert scenarios.demand[0, 0].tolist() == pytest.approx([14.53065, 17.16242])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_has_the_same_optimum(suffix):
    suppliersel.convert(CASES / "scenarios" / "uncertain-3x3x4x10-2.json", f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert abs(highs.getObjectiveValue()) == pytest.approx(89224.08, abs=0.01)


def test_the_family():
    case = suppliersel.Instance.from_dict(json.loads(cli("generate", "uncertain", "8x5x12x200").stdout))
    factors = case.scenarios.demand / case.demand
    assert (factors.mean(), factors.std()) == pytest.approx((1, np.hypot(0.25, 0.1)), abs=0.02)
    assert 0.9 < case.scenarios.delivered.mean() < 1 and case.name == "uncertain-8x5x12x200-s0"
    assert "The family uncertain has" in cli("generate", "classic", "2x2x2x9").stderr
