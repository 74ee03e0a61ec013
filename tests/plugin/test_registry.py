import runpy
import sys
from pathlib import Path

import pytest

import suppliersel
from suppliersel.plugin import sources
from suppliersel.plugin.registry import PluginWarning, Registry
from support import instance, plugin_file


def test_built_ins_arrive_through_entry_points_and_say_what_they_are():
    found = {each["name"]: each for each in suppliersel.algorithms()}
    assert {name for name, each in found.items() if each["reconstruction"]} == {"pgwo", "tgwo", "mopso"}
    assert (found["highs"]["kind"], found["highs"]["package"]) == ("exact", "suppliersel")
    assert found["de"]["parameters"] == {"population": 100, "f": 0.2, "cr": 0.5}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("igw", "Did you mean 'igwo'"),
        ("igwo:populaton=5", "Did you mean 'population'"),
        ("igwo:population=2", "population.*3"),
        ("igwo:population=many", "population cannot be 'many'"),
        ("igwo:displacement=inf", "finite"),
        ("de:cr=1.5", "cr"),
        ("tgwo:tournament=500", "must not exceed"),
        ("gwo:constraints=fix", "repair"),
        ("gwo:penalty=5", "Add constraints=penalty"),
        ("gwo:constraints=penalty,penalty=-5", "0 or more"),
        ("pymoo-ga:pop_size=0", "pop_size"),
        ("random:step=1", "unknown parameter"),
        ("gwo:population", "name:key=value"),
    ],
)
def test_a_bad_spec_is_refused(spec, message):
    with pytest.raises(suppliersel.InputError, match=message):
        Registry().resolve(spec)


def test_spellings_of_one_spec_have_one_canonical_form():
    specs = "de:cr=0.9,f=1", "de:f=1.0, cr=0.90, population=1e2, constraints=feasibility"
    assert {Registry().resolve(spec).canonical for spec in specs} == {"de:cr=0.9,f=1"}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "import no_such_module\n" + text, "failed to load.*no_such_module"),
        (lambda text: "raise SystemExit\n" + text, "failed to load"),
        (lambda text: text + "def (", "SyntaxError"),
        (lambda text: text.replace("suppliersel_algorithms", "suppliersel_algorithm"), "unknown hook"),
        (lambda text: text.replace("'mine'", "'igwo'"), "claims the name 'igwo'"),
        (lambda text: text.replace("def solve", "def run"), "solve method"),
    ],
)
def test_a_bad_plugin_costs_a_warning_that_names_it(damage, message):
    bad, good = plugin_file("pass"), plugin_file("pass", "good")
    bad.write_text(damage(bad.read_text()))
    with pytest.warns(PluginWarning, match=f"mine_plugin.py.*{message}"):
        entries = Registry(sources.given([bad, good])).entries
    assert "good" in entries
    assert entries["igwo"].package == "suppliersel"


def test_a_newer_bundled_name_yields_to_a_users():
    registry = Registry(sources.given([plugin_file("pass", "pymoo-brkga")]))
    assert registry.entries["pymoo-brkga"].package.endswith("pymoo-brkga_plugin.py")


def test_a_plugin_file_may_import_its_neighbour_and_changes_with_it():
    path, seen = plugin_file("import helper_of_mine; task.note(value=helper_of_mine.VALUE)"), []
    for value in (1, 2):
        Path("helper_of_mine.py").write_text(f"VALUE = {value}")
        seen.append(suppliersel.solve("paper-1-1-1", "mine", plugins=[path]))
    assert [run.notes["value"] for run in seen] == [1, 2]
    assert seen[0].fingerprints != seen[1].fingerprints


LAZY = """
from dataclasses import dataclass
from typing import TYPE_CHECKING
import suppliersel
if TYPE_CHECKING:
    from suppliersel import Model, Task

def function(task: Task, size: int = 1) -> None:
    task.objective(task.upper)

class Plain:
    def __init__(self, size: int = 1, other: Task | None = None) -> None: ...
    def prepare(self, model: Model) -> None: ...
    def solve(self, task: Task) -> None:
        task.objective(task.upper)

class Coding:
    def __init__(self, model: Model, size: int = 1) -> None:
        self.lower, self.upper = 0, model.search_bound.ravel()
    def decode(self, point):
        return point

@suppliersel.hookimpl
def suppliersel_algorithms() -> dict[str, Task]:
    return {"function": function, "plain": Plain}

@suppliersel.hookimpl
def suppliersel_encodings():
    return {"coding": Coding}
"""


@pytest.mark.parametrize("spec", ["function:size=2", "plain:size=2", "plain:encoding=coding,encoding.size=2"])
def test_annotations_may_name_what_only_a_type_checker_imports(spec):
    Path("lazy.py").write_text(("" if sys.version_info >= (3, 14) else "from __future__ import annotations") + LAZY)
    assert suppliersel.solve(instance(), spec, plugins=["lazy.py"], evaluations=1).feasible
    defined = runpy.run_path("lazy.py", run_name="__main__")
    assert suppliersel.solve(instance(), defined[spec.partition(":")[0].replace("p", "P")], evaluations=1).feasible


def test_a_package_that_is_installed_meanwhile_is_found(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    assert "late" not in {each["name"] for each in suppliersel.algorithms()}
    plugin_file("pass", "late", path="late_arrival.py")
    (folder := Path("late-1.dist-info")).mkdir()
    (folder / "METADATA").write_text("Name: late\nVersion: 1\n")
    (folder / "entry_points.txt").write_text("[suppliersel]\nlate = late_arrival\n")
    assert "late" in {each["name"] for each in suppliersel.algorithms()}
