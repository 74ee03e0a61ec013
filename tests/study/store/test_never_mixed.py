"""A study names its runs for good, and runs of different code never become one row."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

import suppliersel
from suppliersel import InputError, Results
from support import instance, plugin_file, rows

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*held another study", "ignore::suppliersel.report.advice.doubts.ResultWarning"
)
EARLY, IN_TIME = -55, -40


@pytest.fixture(autouse=True)
def helper_on_the_path(monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delitem(sys.modules, "far_helper", raising=False)
    plugin_file("import far_helper\nassert not os.path.exists('broken')\ntask.objective(far_helper.POINT)")
    for folder in ("lib", "elsewhere"):
        Path(folder).mkdir()
        monkeypatch.syspath_prepend(Path(folder).resolve())


def set_helper(profit, folder="lib"):
    for path in Path().glob("*/far_helper.py"):
        path.unlink()
    Path(folder, "far_helper.py").write_text(f"POINT = {[30, 0] if profit == EARLY else [10, 20]}")
    sys.path_importer_cache.clear()
    sys.modules.pop("far_helper", None)


def compare(algorithms="mine", **options):
    usual = {"runs": 2, "evaluations": 1, "exact": False, "report": False, "jobs": 1, "plugins": ["mine_plugin.py"]}
    return suppliersel.compare(instance(), algorithms, **usual | options)


def profits(results):
    return [run.profit for run in results.runs(algorithm="mine")]


def test_an_edit_to_a_helper_makes_a_new_study_and_changes_no_earlier_one():
    set_helper(EARLY)
    first = compare().records()
    second = compare(["mine", "lot-for-lot"]).records()
    set_helper(IN_TIME)
    third = compare(["mine", "lot-for-lot"])
    assert (third.study, profits(third)) == (3, [IN_TIME] * 2)
    assert (Results("results", 1).records(), Results("results", 2).records()) == (first, second)
    assert [float(row["profit"]) for row in rows("results/studies/1/runs.csv")] == [EARLY] * 2
    joined = Results("results", "all")
    assert (profits(joined), "module far_helper changed" in joined.notes[0]) == ([IN_TIME] * 2, True)
    set_helper(EARLY)
    assert (compare().study, Results("results").records()) == (1, first)


def test_a_helper_that_is_imported_by_name_counts_also_if_another_run_has_loaded_it():
    set_helper(EARLY)
    body = "from importlib import import_module\ntask.objective(import_module('far_helper').POINT)"
    results = compare(["mine", "second"], plugins=["mine_plugin.py", plugin_file(body, "second")])
    assert all("far_helper" in str(run.fingerprints) for run in results.runs())


def test_a_later_study_fills_no_gap_of_an_earlier_one_until_that_one_is_resumed():
    set_helper(EARLY)
    Path("broken").touch()
    compare()
    with closing(sqlite3.connect("results/study.db")) as db, db:
        db.execute("DELETE FROM runs WHERE key = (SELECT max(key) FROM runs)")
    before = Results("results").records()
    Path("broken").unlink()
    assert profits(compare(runs=3)) == [EARLY] * 3
    assert (Results("results", 1).records(), Results("results", 1).missing) == (before, 1)
    assert [row["status"] for row in before] == ["error"]
    assert profits(Results("results", "all")) == [EARLY] * 3
    assert (compare().study, profits(Results("results"))) == (1, [EARLY] * 2)


@pytest.mark.parametrize("seed", [0, 1])
def test_merge_never_pools_different_code(seed):
    set_helper(EARLY)
    compare(out="A")
    set_helper(IN_TIME)
    compare(out="B", seed=seed)
    merged = suppliersel.merge(["A", "B"], out="C", report=False)
    assert profits(merged) == [EARLY] * 2
    assert "mine of study 2 is left out, since that name stands for other code: module far_helper" in merged.notes[-1]
    assert [Results("C", study).records() for study in (1, 2)] == [Results(source).records() for source in "AB"]


def test_merge_pools_the_same_code_from_another_place_and_prefers_a_run_that_ended_well():
    set_helper(EARLY)
    Path("broken").touch()
    compare(out="A")
    Path("broken").unlink()
    set_helper(EARLY, "elsewhere")
    compare(out="B", runs=3)
    assert profits(suppliersel.merge(["A", "B"], out="C", report=False)) == [EARLY] * 3
    assert profits(Results("C", 1)) == [None] * 2


def test_runs_of_different_code_within_one_study_are_put_in_doubt():
    set_helper(EARLY)
    compare()
    with closing(sqlite3.connect("results/study.db")) as db, db:
        db.execute("UPDATE runs SET fingerprints = json_set(fingerprints, '$.mine', 'other') WHERE rowid = 1")
    assert "runs are of different code: mine changed" in Results("results")._repr_html_()


@pytest.mark.parametrize(
    "damage",
    ["UPDATE runs SET trace = x'00'", "UPDATE instances SET json = '{}'", "UPDATE settings SET json = '{'", None],
)
def test_a_damaged_source_is_blamed_and_nothing_is_written(damage):
    for out in "AB":
        compare("lot-for-lot", out=out)
    with closing(sqlite3.connect("B/study.db")) as db, db:
        page = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'runs'").fetchone()[0]
        db.execute(damage or "SELECT 1")
    if not damage:
        with Path("B/study.db").open("r+b") as file:
            file.seek((page - 1) * 4096)
            file.write(b"\xff" * 4096)
    with pytest.raises(InputError, match=r"^B.study\.db is damaged"):
        suppliersel.merge(["A", "B"], out="C")
    assert not Path("C").exists()
