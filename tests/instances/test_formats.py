import math
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import suppliersel
from suppliersel import InputError, Instance, convert, load, save
from support import SAMPLES, cli, instance, models

TARGETS = ["case.json", "case.toml", "case.xlsx", "case"]
SAMPLE_OPTIMUM = 314.63
AWKWARD = [
    *("=SUM(A1)", "M\u00fcller & S\u00f6hne", "'=1", "+1", "-", "@x", "007", "1e5", "1,000", "a;b", 'say "hi"', "null"),
    *(
        "item",
        "Period",
        "supplier",
        "price",
        "#N/A",
        "# one",
        "two\nlines",
        "TRUE",
        "\u6771\u4eac",
        "2024-01-31",
        "none",
        "Total",
        "Notes",
    ),
    *('="x"', "7.0", "12", "2", "a\tb", "_x000D_"),
]


def assert_round_trips(made):
    for target in TARGETS:
        save(made, target)
        assert load(target).to_dict() == made.to_dict(), target


def is_large(name):
    return math.prod(map(int, re.findall(r"(?<=[-x])\d+(?=x)|(?<=x)\d+", name))) > 15_000


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.long] * is_large(n)) for n in suppliersel.instance_names()]
)
def test_every_built_in_instance_round_trips(name):
    assert_round_trips(load(name))


@given(models(), st.data())
def test_every_field_and_name_round_trips(model, data):
    fields = model.instance.to_dict()
    name = st.sampled_from(AWKWARD) | st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=5)
    for axis, size in zip(("items", "suppliers", "periods"), model.shape, strict=True):
        fields[axis] = data.draw(st.lists(name, min_size=size, max_size=size, unique=True))
    fields.update(name=data.draw(name), source=data.draw(name))
    fields["holding_cost"] = data.draw(st.floats(0, 1e14) | st.sampled_from([1.125, 1e-7, 0.1 + 0.2]))
    try:
        made = Instance.from_dict(fields)
    except InputError:
        assume(False)  # two spellings of one name
    assert_round_trips(made)


def test_no_name_becomes_a_formula():
    save(instance(items=["=SUM(A1)"]), "case.xlsx")
    save(instance(items=["=SUM(A1)"]), "case")
    assert openpyxl.load_workbook("case.xlsx")["demand"]["A2"].data_type == "s"
    assert "\n'=SUM(A1)," in Path("case/demand.csv").read_text()


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_plan_is_written_with_the_users_names_and_read_back(plan):
    made = Instance.from_dict({**load("paper-1-1-1", "lingo").to_dict(), "items": AWKWARD[:3]})
    save(made, "case.json")
    assert cli("solve", "case.json", "--out", plan).returncode == 0
    found = suppliersel.evaluate(made, plan)
    assert (found.feasible, found.profit) == (True, pytest.approx(11550.3377, abs=1e-4))
    if plan != "plan.xlsx":
        assert all(word in Path(plan).read_text("utf-8") for word in (AWKWARD[1], "stock", "purchasing", "lingo"))


def test_a_hand_made_plan_is_matched_by_name():
    made = instance(items=["Bolt"], suppliers=["Acme"], periods=["May", "June"])
    Path("plan.csv").write_text("My plan\n\nPeriod;Units;Item;Supplier\njune ;19,5;BOLT;acme\nMay;10,5;Bolt;Acme\n")
    assert suppliersel.evaluate(made, "plan.csv").orders.tolist() == [[[10.5, 19.5]]]
    Path("plan.csv").write_text("item,supplier,period,units\nBolt,Acne,May,1\nBolt,Acme,May,x\n")
    with pytest.raises(InputError, match=r"(?s)row 2, column B.*Did you mean 'Acme'.*row 3, column D"):
        suppliersel.evaluate(made, "plan.csv")


@pytest.mark.parametrize(
    "arguments",
    [
        "convert case.json ./case.json --force",
        "convert case case --force",
        "solve case.json --out case.json",
        "solve case --out case/Price.csv",
        "convert paper-1-1-1 case.json",
        "convert paper-1-1-1 case",
        "convert paper-1-1-1 case.yaml",
    ],
)
def test_the_users_input_is_never_overwritten(arguments):
    save(instance(), "case.json")
    save(instance(), "case")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert cli(*arguments.split()).returncode == 2
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_a_template_that_was_not_edited_may_be_replaced():
    for name in ("paper-1-1-1", "paper-2-2-2"):
        convert(name, "template.xlsx")
    assert load("template.xlsx").name == "paper-2-2-2"


@pytest.mark.parametrize("target", TARGETS)
def test_a_failed_write_leaves_the_old_file_whole(target):
    import resource

    save(instance(), target)
    before = sorted(Path().rglob("*"))
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))  # noqa: E731
    done = cli("convert", "quality-100x100x8-s1", target, "--force", preexec_fn=limit)
    assert (done.returncode, "cannot write" in done.stderr) == (2, True)
    assert load(target) == instance()
    assert sorted(Path().rglob("*")) == before


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_files_of_format_1_still_open(target, plan):
    made = load(SAMPLES / "format-1" / target)
    assert made == load(SAMPLES / "format-1" / "case.json")
    assert (made.items, np.isnan(made.price).sum()) == (("Bolt", "M\u00fcller nut"), 1)
    found = suppliersel.evaluate(made, SAMPLES / "format-1" / plan)
    assert (found.feasible, found.profit) == (True, pytest.approx(SAMPLE_OPTIMUM))


def test_a_store_of_format_1_still_opens_whole():
    Path("results").mkdir()
    shutil.copy(SAMPLES / "format-1" / "study.db", "results")
    results = suppliersel.Results("results")
    assert results.reference("sample").value == pytest.approx(SAMPLE_OPTIMUM)
    runs = list(results.runs())
    assert [run.algorithm for run in runs] == ["highs", *["gwo:constraints=repair"] * 2]
    for run in runs:
        assert suppliersel.evaluate(results.instance("sample"), run.orders).profit == pytest.approx(run.trace[-1, 2])
    assert (len(runs[1].diversity), runs[1].parameters["population"]) == (3, 100)
    assert suppliersel.write_report("results").exists()


def test_a_json_plan_is_matched_by_name_or_warns():
    made = instance(suppliers=["A", "B"], price=[[1, 2]])
    Path("plan.json").write_text('{"suppliers": ["b", "a"], "orders": [[[0, 0], [10, 20]]]}')
    assert suppliersel.evaluate(made, "plan.json").costs["purchasing"] == 30
    with pytest.warns(UserWarning, match="read by position"):
        suppliersel.evaluate(instance(price=[[1, 2]]), "plan.json")
