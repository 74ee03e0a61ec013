"""Commands that are killed at each of their steps: every write to a file or to the store."""

import itertools
import os
import shutil
import sys
import warnings
from pathlib import Path

import pytest

import suppliersel
from suppliersel import InputError, Results
from suppliersel.study.store import schema
from support import instance

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*held another study", "ignore:.*fork"),
    pytest.mark.skipif(not hasattr(os, "fork"), reason="it kills a forked process"),
]
WRITES = ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "shutil.copyfile")
CHANGES = ("BEGIN", "COMMIT", "DELETE FROM settings", "INSERT INTO earlier", "INSERT OR REPLACE")


def compare(algorithm, out="results"):
    options = {"runs": 1, "evaluations": 20, "exact": False, "report": False, "jobs": 1, "progress": False}
    return suppliersel.compare(instance(), algorithm, out=out, **options)


def killed_at(step, command):
    """Whether the command got as far as that step."""
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code in (0, 9)
        return code == 9
    steps, connect = itertools.count(), schema.connect

    def count(is_a_step):
        if is_a_step and next(steps) == step:
            os._exit(9)

    def traced(path, create=False):
        db = connect(path, create=create)
        db.set_trace_callback(lambda sql: count(create and sql.startswith(CHANGES)))
        return db

    try:
        schema.connect = traced
        sys.addaudithook(lambda event, given: count(event in WRITES or (event == "open" and given[1] == "w")))
        command()
        os._exit(0)
    finally:
        os._exit(1)


def studies():
    return Results("results").study, {each: Results("results", each).records() for each in Results("results").studies}


def files(folder="results"):
    found = (path for path in Path(folder).rglob("*") if path.is_file() and "study." not in path.name)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def give_it_files():
    Path("results/export/tables").mkdir(parents=True)
    for name, text in {"report.html": "1", "export/tables/a.tex": "2", "export/.written": "tables/a.tex"}.items():
        Path("results", name).write_text(text)
    Path("results/export/mine.txt").write_text("mine")


def check_each_step(command):
    before, its_files = studies(), {name: data for name, data in files().items() if "mine" not in name}
    its_files = {name: data for name, data in its_files.items() if not name.startswith("studies/")}
    shutil.copytree("results", "before")
    command()
    after, seen = (studies(), files()), set()
    for step in itertools.count():
        shutil.rmtree("results")
        shutil.copytree("before", "results")
        if not killed_at(step, command):
            break
        assert studies() in (before, after[0]), step
        seen.add(studies() == before)
        assert files(Results("results", before[0]).home).items() >= its_files.items(), step
        command()
        assert (studies(), files()) == after, step
    assert (seen, step > 15) == ({True, False}, True)


def test_a_change_of_study():
    compare(["de", "pso"])
    give_it_files()
    check_each_step(lambda: compare("pso"))


def test_a_merge():
    for algorithm, out in (("de", "A"), ("pso", "B"), ("gwo", "results")):
        compare(algorithm, out)
    give_it_files()
    check_each_step(lambda: suppliersel.merge(["A", "B"], out="results", report=False))
    assert list(Results("results").studies) == [1, 2, 3, 4]


def test_files_that_cannot_be_kept_leave_the_study_as_it_was():
    compare("de")
    Path("results/studies").touch()
    before = studies(), files()
    with pytest.raises(InputError, match=r"study 1 stays the latest.*cannot write"):
        compare("pso")
    assert (studies(), files()) == before
    Path("results/studies").unlink()
    assert (compare("pso").study, files()["studies/1/runs.csv"]) == (2, before[1]["runs.csv"])


def test_the_next_command_removes_the_drafts_of_a_killed_report(monkeypatch):
    from suppliersel.report.formats import ioh, write

    compare("lot-for-lot")
    monkeypatch.setattr(write, "render", lambda block, kinds: dict.fromkeys(kinds, b""))
    monkeypatch.setattr(ioh, "export", lambda *_: os._exit(9))
    with warnings.catch_warnings(action="ignore"):
        assert killed_at(-1, lambda: suppliersel.write_report("results"))
    Path("results/export/.mine").touch()
    assert len(list(Path("results/export").iterdir())) == 2
    compare("lot-for-lot")
    assert [path.name for path in Path("results/export").iterdir()] == [".mine"]
