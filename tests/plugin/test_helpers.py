"""An edit to a user's helper must reach the result, however the helper got there."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import suppliersel
from support import instance

pytestmark = [
    pytest.mark.processes,
    pytest.mark.filterwarnings("ignore::suppliersel.report.advice.doubts.ResultWarning"),
]
HOOK = '\n@suppliersel.hookimpl\ndef suppliersel_algorithms():\n    return {"mine": mine}\n'
SCRIPT = """
import sys, suppliersel
sys.path.insert(0, "lib")
import helper

def mine(task):
    {body}

made = suppliersel.load("case.json")
options = dict(runs=1, evaluations=1, exact=False, report=False, progress=False, jobs=1)
(run,) = suppliersel.compare(made, mine, **options).runs()
print(run.profit, run.seconds, run.error)
"""


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def script_output():
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run([sys.executable, "study.py"], capture_output=True, text=True, env=environment).stdout


@pytest.mark.long
def test_a_script_is_rerun_when_a_helper_of_its_helper_changes_and_only_then():
    suppliersel.save(instance(), "case.json")
    write("study.py", SCRIPT.format(body="task.objective(helper.point())"))
    write("lib/helper.py", "import deeper\ndef point(): return deeper.POINT")
    write("lib/deeper.py", "POINT = [30, 0]")
    first = script_output()
    assert first.startswith("-55.0 ")
    assert script_output() == first
    write("lib/deeper.py", "POINT = [10, 20]")
    assert script_output().startswith("-40.0 ")
    write("lib/deeper.py", "POINT = [30, 0]")
    assert script_output() == first


def test_set_up_that_only_the_script_ran_is_named_with_its_cure():
    suppliersel.save(instance(), "case.json")
    write("lib/helper.py", "")
    write("study.py", SCRIPT.format(body="helper.Individual()").replace("made =", "helper.Individual = list\nmade ="))
    assert "Move set-up such as DEAP's creator.create into the algorithm" in script_output()


def test_a_package_beside_a_plugin_file_imports_and_counts_in_its_fingerprints():
    write("kit_a/__init__.py", "from .parts.corner import POINT")
    write("mine.py", f"import suppliersel\nfrom kit_a import POINT\ndef mine(task): task.objective(POINT)\n{HOOK}")
    profits = []
    for point in ([30, 0], [10, 20]):
        write("kit_a/parts/corner.py", f"POINT = {point}")
        options = {"runs": 1, "evaluations": 1, "exact": False, "report": False, "jobs": 1}
        profits += [run.profit for run in suppliersel.compare(instance(), "mine", plugins="mine.py", **options).runs()]
    assert profits == [-55, -40]


def test_a_cached_kernel_follows_an_edit_of_its_neighbour():
    kernel = (
        "@numba.njit(cache=True)\ndef first(): return FIRST\ndef mine(task): task.objective([first(), 30 - first()])"
    )
    write("mine.py", f"import numba, suppliersel\nfrom sizes_b import FIRST\n{kernel}\n{HOOK}")
    profits = []
    for first in (30, 10):
        write("sizes_b.py", f"FIRST = {first}")
        profits.append(suppliersel.solve(instance(), "mine", plugins="mine.py").profit)
    assert profits == [-55, -40]
    assert list(Path("__pycache__").glob("*.nbi"))
