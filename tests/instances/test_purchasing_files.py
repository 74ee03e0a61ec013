import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from purchasing_cases import draw

import suppliersel
from suppliersel import InputError, Instance, load, save
from support import DATA, SAMPLES, instance, model_of, rows

PLUGINS = [DATA / "terms.py"]
TARGETS = ["case.json", "case.toml", "case.xlsx", "case"]
PROFIT = -599.0
BREAK = {"item": "1", "supplier": "1", "from": 10, "price": 0.5}


@settings(max_examples=settings.default.max_examples // 2)
@given(st.integers(0, 2**32))
def test_every_field_round_trips_through_every_format(seed):
    data = draw(seed)
    mine = {"emission": np.nan_to_num(data["price"][:, :, 0]) / 7, "carbon_cap": 1e4, "max_defect_rate": 0.125}
    case = Instance.from_dict({**data, **mine} if seed % 2 else data, plugins=PLUGINS)
    shutil.rmtree("case", ignore_errors=True)
    for target in TARGETS:
        save(case, target)
        assert load(target, plugins=PLUGINS) == case


@pytest.mark.parametrize("target", TARGETS)
def test_a_field_that_no_plugin_defines_is_refused_by_name(target):
    save(Instance.from_dict({**instance().to_dict(), "horizon_capacity": 99}, plugins=PLUGINS), target)
    with pytest.raises(InputError, match="unknown field 'horizon_capacity'"):
        load(target)


def test_fields_at_their_defaults_change_nothing():
    idle = instance(format=2, lead_time=0, budget=None, price_breaks=[], volume=1, storage_limit=[None, None])
    assert idle.to_dict() == instance().to_dict()
    assert (idle.to_dict()["format"], model_of(idle).digest) == (1, model_of(instance()).digest)
    assert len({model_of(instance(**{name: 3})).digest for name in ("budget", "min_order", "pack_size", "space")}) == 4


def test_a_field_may_be_a_column_or_a_setting_and_a_rewrite_leaves_no_old_table():
    save(instance(price=[[1, 2]], budget=[5, 6]), "case")
    save(instance(price=[[1, 2]]), "case")
    Path("case/suppliers.csv").write_text("supplier,order_cost,Lead Time,min_spend\n1,5,1,\n2,5,,7\n")
    Path("case/settings.csv").write_text("setting,value\nname,instance\nrules,classic\npack_size,6\n")
    Path("case/periods.csv").write_text("period,storage_limit\n1,40\n2,\n")
    fields = {"lead_time": [[1, 0]], "min_spend": [0, 7], "pack_size": 6, "storage_limit": [40, None]}
    assert load("case") == instance(price=[[1, 2]], **fields)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lead_time": 0.5}, "lead_time, item 1, supplier 1: 0.5 is not a whole number"),
        ({"backlog_cost": 1, "min_stock": 2}, "backlog_cost, item 1: it also has a min_stock"),
        ({"truck_capacity": 0}, "truck_capacity, supplier 1"),
        ({"budget": [1, 2, 3]}, "budget: has 3 entries for 2 periods"),
        ({"min_ordr": 1}, "Did you mean 'min_order'"),
        ({"price_breaks": [{**BREAK, "price": 1}]}, "prices must fall"),
        ({"price_breaks": [BREAK, {**BREAK, "price": 0.1}]}, "two breaks are from 10"),
        ({"price_breaks": [BREAK, {**BREAK, "from": 20, "kind": "incremental"}]}, "two kinds"),
        ({"price_breaks": [{**BREAK, "item": "z"}]}, "record 1: unknown item 'z'"),
        ({"price_breaks": [{**BREAK, "from": "10"}]}, "from: '10' is not a number"),
        ({"price_breaks": [[1, 1, 10, 0.5]]}, "a list of records"),
    ],
)
def test_bad_fields_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        instance(**fields)


@pytest.mark.parametrize("target", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_plan_says_when_to_order_and_reads_back(target):
    case = instance(demand=[[0, 20]], periods=["May", "June"], lead_time=1, line_cost=3)
    suppliersel.save_plan(case, suppliersel.solve(case), target)
    assert suppliersel.evaluate(case, target).costs["line_cost"] == 3
    if target != "plan.xlsx":
        first = rows(target)[0] if target == "plan.csv" else json.loads(Path(target).read_text())["to_place"][0]
        assert (first["period"], first["order_in"]) == ("June", "May")


@pytest.mark.parametrize(
    ("target", "plan"), list(zip(TARGETS, ["plan.json", "plan.csv", "plan.xlsx", "plan.json"], strict=True))
)
def test_the_samples_of_format_2_open_whole(target, plan):
    made = load(SAMPLES / "format-2" / target, plugins=PLUGINS)
    assert made.to_dict() == json.loads((SAMPLES / "format-2" / "case.json").read_text())
    assert suppliersel.evaluate(made, SAMPLES / "format-2" / plan).profit == pytest.approx(PROFIT)


def test_a_store_with_terms_opens_without_their_plugin():
    Path("results").mkdir()
    shutil.copy(SAMPLES / "format-2" / "study.db", "results")
    results = suppliersel.Results("results")
    assert results.instance("case") == load(SAMPLES / "format-2" / "case.json", plugins=PLUGINS)
    assert suppliersel.evaluate(results.instance("case"), next(results.runs()).orders).profit == pytest.approx(PROFIT)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_exported_milp_has_the_same_optimum(suffix):
    import highspy

    suppliersel.convert(SAMPLES / "format-2" / "case.json", f"case.{suffix}", plugins=PLUGINS)
    highs = highspy.Highs()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(f"case.{suffix}")
    highs.run()
    assert abs(highs.getObjectiveValue()) == pytest.approx(-PROFIT)


@pytest.mark.parametrize(
    ("fields", "words"), [({"truck_cost": 30}, "truck_cost can have no effect"), ({"lead_time": 14}, "not days")]
)
def test_a_field_that_is_hardly_meant_gets_a_warning(fields, words):
    save(instance(**fields), "case.json")
    with pytest.warns(UserWarning, match=words):
        load("case.json")


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("price_breaks", "item,supplier,from,price,type\n1,1,10,0.5,incremental", "type"),
        ("price_breaks", "item,supplier,from,price,period\n1,1,10,0.5,June", "unknown column 'period'"),
        ("min_order", "item,supplier,period,min_order\n1,1,June,4", "unknown column 'period'"),
        ("suppliers", "supplier,order_cost,capacity\n1,5,9", "'supplier_capacity'"),
    ],
)
def test_a_column_that_means_something_is_not_dropped(table, text, words):
    save(instance(periods=["May", "June"]), "case")
    Path(f"case/{table}.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        load("case")


def test_an_edit_to_when_to_order_is_noticed():
    case = instance(demand=[[0, 20]], periods=["May", "June"], lead_time=1)
    Path("plan.csv").write_text("item,supplier,period,units,order_in\n1,1,June,20,June")
    with pytest.raises(InputError, match="the lead time makes this May"):
        suppliersel.evaluate(case, "plan.csv")
    Path("plan.json").write_text('{"orders": [[[0, 20]]], "to_place": [{"units": 30}]}')
    with pytest.warns(UserWarning, match="to_place does not match"):
        suppliersel.evaluate(case, "plan.json")
