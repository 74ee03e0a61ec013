"""Labels, the studies of one folder, and merging folders."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import suppliersel
from suppliersel import InputError, Results
from support import SAMPLES, cli, instance, rows

pytestmark = pytest.mark.filterwarnings("ignore:.*held another study")


def compare(algorithms, case=None, **options):
    usual = {"runs": 2, "evaluations": 200, "exact": False, "report": False, "jobs": 1}
    return suppliersel.compare(case or instance(name="a"), algorithms, **usual | options)


def cells(results):
    return results.to_pandas().groupby(["instance", "algorithm"]).size().to_dict()


def test_a_label_changes_no_seed_and_causes_no_rerun(capsys):
    before = compare("de:f=0.5").records()
    Path("s.toml").write_text('algorithms = [{ name = "de", f = 0.5, label = "DE: mine, tuned" }]')
    after = compare(None, study="s.toml")
    assert "0 runs to make" in capsys.readouterr().err
    assert (after.algorithms, list(after.studies)) == (["DE: mine, tuned"], [1])
    assert [(row["seed"], row["seconds"]) for row in after.records()] == [
        (row["seed"], row["seconds"]) for row in before
    ]
    with pytest.raises(InputError, match="two algorithms have the label 'X'"):
        compare(["de:label=X", "pso:label=X"])


def test_each_point_of_a_grid_gets_a_label_of_its_own():
    results = compare("random:label=R", settings={"constraints": ["repair", "penalty"]}, runs=1)
    assert results.algorithms == ["R (constraints=repair)", "R (constraints=penalty)"]


def test_a_second_study_keeps_the_first_with_its_files():
    first = compare("de")
    suppliersel.write_report("results")
    Path("results/export/mine.txt").write_text("mine")
    files = {
        path.relative_to("results"): path.read_bytes()
        for path in Path("results").rglob("*.*")
        if path.suffix in (".tex", ".html", ".pdf")
    }
    with pytest.warns(UserWarning, match="kept as study 1"):
        compare("pso", instance(name="b", price=2))
    assert all((Path("results/studies/1") / name).read_bytes() == data for name, data in files.items())
    assert Path("results/export/mine.txt").exists()
    assert cells(first) == cells(Results("results", 1)) == {("a", "de"): 2}
    assert cells(Results("results")) == {("b", "pso"): 2}
    assert (compare("de").study, list(Results("results").studies)) == (1, [1, 2])
    with pytest.raises(InputError, match="no study 7"):
        Results("results", 7)


def test_all_joins_what_is_comparable_and_says_what_is_not():
    compare("pso", evaluations=300)
    compare("gwo", instance(name="a", price=9))
    compare(["de:label=old name", "random:label=X"], runs=3)
    compare(["de", "lshade:label=X"], seed=1)
    joined = Results("results", "all")
    assert cells(joined) == {("a", "de"): 5, ("a", "X"): 2}
    assert [
        any(words in note for note in joined.notes) for words in ("300 evaluations", "other data", "other settings")
    ] == [True] * 3


def test_all_names_an_algorithm_whose_runs_were_never_made():
    compare(["de", "pso"])
    with closing(sqlite3.connect("results/study.db")) as db, db:
        db.execute("DELETE FROM runs WHERE algorithm = 'pso'")
    assert Results("results", "all").notes == ["pso of study 1 is left out, since none of its runs has been made."]
    with closing(sqlite3.connect("results/study.db")) as db, db:
        db.execute("DELETE FROM runs")
    assert "none of its runs" in suppliersel.write_report("results", study="all").read_text()


def test_runs_are_found_by_label_or_spec_and_a_typo_is_pointed_out():
    results = compare(["de:f=0.5,label=Mine", "pso"])
    assert [len(list(results.runs("a", name))) for name in ("Mine", "de:f=0.5", "de:f=0.5,label=Mine")] == [2, 2, 2]
    with pytest.warns(UserWarning, match="no algorithm 'mine'. Did you mean 'Mine'"):
        assert not list(results.runs("a", "mine"))


def test_the_folder_remembers_the_focus():
    compare(["de", "pso:label=Swarm"], focus="pso")
    assert "Swarm against its rivals" in suppliersel.write_report("results").read_text()
    with pytest.raises(InputError, match="the focus 'gwo' is not"):
        suppliersel.write_report("results", focus="gwo")


def test_merge_leaves_its_sources_and_says_what_differs():
    compare(["de", "pso"], out="A", evaluations=None, time_limit=0.02)
    compare(["de"], out="B", evaluations=None, time_limit=0.02, seed=1)
    with closing(sqlite3.connect("B/study.db")) as db, db:
        db.execute("UPDATE runs SET versions = json_set(versions, '$.processor', 'Abacus', '$.numpy', '0.1')")
    before = {path: path.read_bytes() for folder in "AB" for path in Path(folder).iterdir()}
    done = cli("merge", "A", "B", "--out", "C", "--no-report")
    assert {path: path.read_bytes() for folder in "AB" for path in Path(folder).iterdir()} == before
    assert ("Abacus in B" in done.stdout, "0.1 in B" in done.stdout, "different hardware" in done.stderr) == (True,) * 3
    assert (len(rows("C/runs.csv")), cells(Results("C", 2))) == (6, {("a", "de"): 2})
    assert list(suppliersel.merge(["A", "B"], out="C", report=False).studies) == [1, 2, 3]
    assert not Path("C/studies").exists()
    with pytest.raises(InputError, match="is a source"):
        suppliersel.merge(["A", "B"], out="A")


def test_a_store_of_format_1_is_read_as_it_is_and_upgraded_by_a_new_study():
    shutil.copytree(SAMPLES / "release-1" / "study" / "results", "results")
    data, before = Path("results/study.db").read_bytes(), Results("results").records()
    assert (Results("results", "all").records(), Path("results/study.db").read_bytes()) == (before, data)
    compare("de")
    assert Results("results", 1).records() == before


def test_the_sample_of_store_format_2_opens_whole():
    shutil.copytree(SAMPLES / "store-2", "results")
    assert (cells(Results("results", 1)), Results("results").algorithms) == ({("a", "pso"): 2}, ["Tuned DE"])
    assert "tuned on" in next(Results("results").runs()).warnings[0]
