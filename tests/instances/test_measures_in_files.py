"""Measures, objectives and fronts in every format."""

import json
import shutil
import sqlite3
import warnings
from pathlib import Path

import highspy
import numpy as np
import pandas as pd
import pytest

import suppliersel
from every_front import drawn, loaded
from suppliersel import Field, InputError, load
from support import SAMPLES, cli, instance, rows

TARGETS = ["case.json", "case.toml", "case.xlsx", "case"]
SAMPLE = SAMPLES / "format-3"
TABLES = {
    "demand": "item,May\nBolt,10\n",
    "price": "item,supplier,price,CO2\nBolt,Near,5,1\nBolt,Far,4,3\n",
    "settings": "setting,value\nrules,classic\norder_cost,6\nholding_cost,1\nminimise,CO2\n",
}


def folder(name="case", more="", **tables):
    Path(name).mkdir()
    for table, text in (TABLES | tables).items():
        Path(name, f"{table}.csv").write_text(text + more * (table == "settings"), encoding="utf-8")
    return name


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7])
def test_an_instance_comes_back_from_every_format(seed, target):
    made = loaded(drawn(seed))
    suppliersel.save(made, target)
    assert load(target) == made
    assert suppliersel.Model.compile(load(target)).digest == suppliersel.Model.compile(made).digest


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    "name", ["CO2", "Greenhouse gas of scope 3 and more", "Qualität", "null", "price", "suppliers"]
)
def test_a_measure_keeps_its_name(name, target):
    made = instance(measures={name: {"delivery": 2, "limit": 5}}, objectives=[name])
    suppliersel.save(made, target)
    assert load(target) == made


@pytest.mark.parametrize(
    ("more", "tables", "wanted"),
    [
        ("", {}, {"CO2": {"unit": [[1, 3]]}}),
        (
            "max_end_stock,0\n",
            {"price": "item,supplier,price,CO2 [kg CO2e/pc]\nBolt,Near,5,1\n"},
            {"CO2": {"unit": [[1]]}},
        ),
        ("", {"price": "item,supplier,price,CO2 (1-5)\nBolt,Near,5,1\n"}, {"CO2": {"unit": [[1]]}}),
        (
            "",
            {"price": "item,supplier,price,unit,CO2 (as it stands)\nBolt,Far,48,box of 12,3\n"},
            {"CO2": {"unit": [[3]]}},
        ),
        ("CO2 limit,25\nCO2 per delivery,4\n", {}, {"CO2": {"unit": [[1, 3]], "delivery": [4, 4], "limit": 25}}),
        (
            "",
            {"price": "item,supplier,price,unit,CO2 (kg)\nBolt,Near,5,pcs,1\nBolt,Far,48,box of 12,36\n"},
            {"CO2": {"unit": [[1, 3]]}},
        ),
        (
            "maximise,On time\n",
            {"suppliers": "supplier,On time (%)\nNear,100\nFar,85\n"},
            {"CO2": {"unit": [[1, 3]]}, "On time": {"unit": [[1, 0.85]], "better": "higher"}},
        ),
        (
            "",
            {"price": "item,Near,Far\nBolt,5,\n", "co2": "item,Near,Far\nBolt,2,\n"},
            {"CO2": {"unit": [[2, 0]]}},
        ),
        (
            "minimise,lead time\nmeasure,defects\ndefects limit,3\n",
            {"lead_time": "item,Near,Far\nBolt,0,2\n"},
            {"CO2": {"unit": [[1, 3]]}, "lead time": {"unit": [[0, 2]]}, "defects": {"limit": 3}},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*lead_time", "error:.*no effect")
def test_a_setting_makes_a_column_a_measure(more, tables, wanted):
    data = load(folder(more=more, **tables)).to_dict()
    assert (data["format"], data["measures"]) == (3, wanted)
    assert data["objectives"] == [name for name in wanted if name != "defects"]


def test_data_frames_have_measures():
    frames = {path.stem: pd.read_csv(path) for path in Path(folder()).iterdir()}
    assert load(frames).to_dict()["measures"] == {"CO2": {"unit": [[1, 3]]}}
    assert load(frames | {"minimise": ["defects", "suppliers"]}).objectives == ("CO2", "defects", "suppliers")


@pytest.mark.parametrize(
    ("more", "tables", "message"),
    [
        ("minimise,Water\n", {}, r"settings.csv.*no table has a column 'Water'"),
        ("maximise,co2\n", {}, "each only once"),
        ("", {"price": "item,supplier,price,CO2\nBolt,Near,5,1\nBolt,Far,4,\n"}, "'Far' has no co2"),
        ("CO2 per unit,2\n", {}, "CO2 is given twice"),
        ("", {"price": "item,supplier,price,CO2\nBolt,Near,5,1\nBolt,Far,4,n/a\n"}, "'Far' has no co2"),
        (
            "CO2 limit (t),1\n",
            {"price": "item,supplier,price,CO2 (kg)\nBolt,Near,5,1\n"},
            "counted in kg here, and in t",
        ),
        ("storage limit (l),1\n", {"items": "item,space (m3)\nBolt,1\n"}, "counted in m3 here, and in l"),
        ("", {"price": "item,supplier,price,unit,CO2\nBolt,Near,5,pcs,1\nBolt,Far,48,box of 12,3\n"}, "as it stands"),
        ("", {"price": "item,supplier,price,CO2,Water\nBolt,Near,5,1,1\n"}, "add the setting minimise"),
        ("minimise,cost\n", {}, "always the first objective"),
    ],
)
def test_bad_tables_are_refused_by_place(more, tables, message):
    with pytest.raises(InputError, match=message):
        load(folder(more=more, **tables))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"measures": ["co2"]}, "expected an object for each name"),
        ({"measures": {"co2": {"units": 1}}}, "Did you mean 'unit'"),
        ({"measures": {"co2": {"limit": 1}}}, "it counts nothing"),
        ({"measures": {"co2": {"unit": [[None]]}}}, "item 1, supplier 1, period 1: a value is missing"),
        ({"measures": {"co2": {"unit": -1}}}, "measures, co2, unit, item 1.*negative"),
        ({"measures": {"co2": {"unit": 1, "better": "less"}}}, '"lower" or "higher"'),
        ({"measures": {"co2": {"unit": 1, "limit": "9"}}}, "is no limit"),
        ({"measures": {"Profit": {"unit": 1}}}, "cannot name a measure"),
        ({"measures": {"=1+1": {"unit": 1}}}, "cannot name a measure"),
        ({"measures": {"a": {"unit": 1}, "A": {"unit": 2}}}, "duplicate name"),
        ({"objectives": ["defect"]}, "Did you mean 'defects'"),
        ({"objectives": ["defects", "defects"]}, "listed twice"),
        ({"objectives": ["defects", "none"]}, "profit alone"),
        ({"measures": {name: {"unit": 1} for name in "abcde"}, "objectives": [*"abcde"]}, "5 are too many"),
    ],
)
def test_bad_fields_are_refused_by_place(fields, message):
    with pytest.raises(InputError, match=message):
        instance(**fields)


def test_an_instance_has_format_3_only_for_what_it_uses():
    assert [instance(**more).format for more in ({}, {"max_end_stock": 3}, {"objectives": "defects"})] == [1, 3, 3]
    reported, plain = instance(measures={"co2": {"unit": 1}}), instance()
    assert suppliersel.Model.compile(reported).digest == suppliersel.Model.compile(plain).digest
    assert load(instance(objectives=["defects"]), objectives="none") == plain


@pytest.mark.parametrize("name", ["max_end_stock", "measures", "objectives"])
def test_a_terms_own_field_of_a_new_name_stays_the_terms(name):
    class Fee:
        fields = {name: Field()}

        def define(self, plan, data):
            plan.pay("fee", getattr(data, name) * plan.open)

    made = load(instance().to_dict() | {name: 2}, plugins=[Fee])
    plan = suppliersel.evaluate(made, [[[40, 0]]])
    assert (made.format, plan.feasible, plan.costs["fee"]) == (2, True, 2)


def test_a_users_folder_called_green_is_still_meant_by_that_name():
    assert len(load(folder("green")).items) == 1
    shutil.rmtree("green")
    with pytest.raises(InputError, match="is a suite"):
        load("green")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_file_holds_the_whole_front_and_may_be_written_again(suffix):
    case = folder(more="pack_size,5\n")
    for _ in range(2):
        assert cli("solve", case, "--out", f"front.{suffix}").returncode == 0
    wanted = [(-46, 30, 0, 10), (-56, 10, 10, 0)]
    if suffix == "json":
        front = json.loads(Path("front.json").read_text())["front"]
        found = [(*each["objectives"].values(), *np.ravel(each["orders"])) for each in front]
    elif suffix == "xlsx":
        sheets = pd.read_excel("front.xlsx", sheet_name=None)
        orders = sheets["front_orders"].set_index("supplier").fillna(0)
        found = [
            (-row[1], row[2], *orders[f"plan {row[0]}"][["Near", "Far"]]) for row in sheets["front"].values.tolist()
        ]
    else:
        cells = {(row["plan"], row["measure"] or row["supplier"]): row["value"] for row in rows("front.csv")}
        found = [tuple(float(cells.get((n, key), 0)) for key in ("profit", "CO2", "Near", "Far")) for n in "12"]
    assert found == wanted
    assert suppliersel.evaluate(case, f"front.{suffix}").measures == {"CO2": 30, "defects": 0, "suppliers": 1}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_has_a_variable_for_each_objective(suffix):
    suppliersel.convert(folder(), f"case.{suffix}")
    highs = highspy.Highs()
    highs.readModel(f"case.{suffix}")
    highs.changeColBounds(highs.getColByName("objective_2_CO2")[1], 0, 20)
    highs.run()
    assert abs(highs.getObjectiveValue()) == pytest.approx(56)


@pytest.mark.parametrize(
    ("target", "plan"), list(zip(TARGETS, ["plan.json", "plan.csv", "plan.xlsx", "plan.json"], strict=True))
)
def test_the_samples_of_format_3_open_whole(target, plan):
    made = load(SAMPLE / target)
    assert made.to_dict() == json.loads((SAMPLE / "case.json").read_text())
    assert (
        suppliersel.evaluate(made, SAMPLE / plan).measures == json.loads((SAMPLE / "plan.json").read_text())["measures"]
    )


def test_the_sample_store_has_its_front_with_all_plans():
    Path("results").mkdir()
    shutil.copy(SAMPLE / "study.db", "results")
    results, written = suppliersel.Results("results"), json.loads((SAMPLE / "plan.json").read_text())
    run, made = next(results.runs()), results.instance("case")
    assert made == load(SAMPLE / "case.json")
    assert run.front.points == run.front_bound == [each["objectives"] for each in written["front"]]
    for each in run.front:
        plan = suppliersel.evaluate(made, each["orders"])
        assert each["objectives"] == pytest.approx(
            {"profit": plan.profit} | {n: plan.measures[n] for n in made.objectives}
        )


@pytest.mark.parametrize("old", ["format-1", "format-2"])
def test_an_older_store_is_read_as_it_is_and_takes_fronts_once_it_is_upgraded(old):
    Path("results").mkdir()
    shutil.copy(SAMPLES / old / "study.db", "results")
    before = [(run.profit, run.front) for run in suppliersel.Results("results").runs()]
    assert Path("results/study.db").read_bytes() == (SAMPLES / old / "study.db").read_bytes()
    with pytest.warns(match="another study"):
        results = suppliersel.compare(folder(more="pack_size,5\n"), "highs")
    assert [len(run.front) for run in results.runs()] == [2]
    assert "The front is complete" in Path("results/report.html").read_text()
    assert [(run.profit, run.front) for run in suppliersel.Results("results", 1).runs()] == before
    assert sqlite3.connect("results/study.db").execute("PRAGMA user_version").fetchone() == (3,)
    Path("old").mkdir()
    shutil.copy(SAMPLES / "format-1" / "study.db", "old")
    with warnings.catch_warnings(action="ignore"):
        merged = suppliersel.merge(["results", "old"], out="merged")
    assert [run.front.points for run in merged.runs() if run.front] == [run.front.points for run in results.runs()]
