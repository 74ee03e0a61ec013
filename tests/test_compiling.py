"""What is compiled, when, by whom, and on whose clock."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import suppliersel
from suppliersel import stamps
from suppliersel.compiling import NOTICE, Kernel
from suppliersel.report.formats import progress
from support import cli, plugin_file, rows, run_function

SLOW_KERNEL = """
import numba, numba.extending

def hook(): ...

@numba.extending.overload(hook)
def compile_hook():
    with open("compiled", "a") as file:
        print(os.getpid(), file=file)
    time.sleep(1.5)
    return lambda: 1

@numba.njit(cache=True)
def kernel():
    return hook()
"""


def test_solving_the_template_does_not_even_import_numba():
    code = "import sys, suppliersel as s; print(s.solve('case.xlsx').status, 'numba' in sys.modules)"
    cli("template", "case.xlsx")
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["optimal", "False"]


@pytest.mark.processes
def test_two_workers_compile_once_say_so_and_lose_none_of_their_time(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "")  # the plugin's cache goes beside it
    path = plugin_file("kernel(); task.fitness(sample())")
    path.write_text(path.read_text() + SLOW_KERNEL)
    options = "--runs", 2, "--jobs", 2, "--time-limit", 1, "--no-exact", "--no-report"
    done = cli("compare", "paper-1-1-1", "-a", "mine", "--plugin", path, *options, env=os.environ)
    assert done.stderr.count(NOTICE) == 1
    assert len(set(Path("compiled").read_text().split())) == 1
    assert [(row["evaluations"], float(row["seconds"]) < 1) for row in rows("results/runs.csv")] == [("10", True)] * 2


def test_the_estimate_leaves_out_the_time_of_compiling(monkeypatch, capsys):
    with progress.progress_bar(show=True) as update:
        for now, made, is_compiling in (1, 0, False), (600, 1, True), (620, 11, False):
            monkeypatch.setattr(time, "monotonic", lambda now=now: now)
            update(made, 41, 0, is_compiling)
    assert capsys.readouterr().err.splitlines()[1:] == [NOTICE, "11/41 runs, 0:01:00 remaining"]


def test_a_stopped_clock_does_not_count_and_is_not_for_a_black_box():
    def waits(task):
        with task.off_the_clock():
            time.sleep(0.3)
        task.objective(task.upper)

    run = run_function(waits, time_limit=0.2)
    assert run.evaluations == 1
    assert "stopped the clock" in json.dumps(run.warnings)


def test_a_kernel_is_interpreted_until_it_has_had_enough_work():
    def double(x):
        return 2 * x

    kernel = Kernel(double)
    assert kernel.for_work(15_000) is double
    assert kernel.for_work(15_000) is kernel.compiled
    assert kernel(4) == 8


def test_a_stamp_follows_code_and_not_comments():
    def stamp(text):
        (folder := Path(f"package{len(list(Path().iterdir()))}").absolute()).mkdir()
        (folder / "kernels.py").write_text(text)
        stamps.stamp_package(folder)
        return stamps.stamp_of(str(folder / "kernels.py"))

    plain = stamp("def f():\n    return 1\n")
    assert stamp('"""About\nit."""\n\n# why\ndef f():\n    """One."""\n    return 1  # always\n') == plain
    assert stamp("def f():\n    return 2\n") != plain
    assert stamp('A = "x  # 1"\n') != stamp('A = "x  # 2"\n')
    assert stamp('A = f(\n    """1"""\n)\n') != stamp('A = f(\n    """2"""\n)\n')


@pytest.mark.parametrize("name", ["paper-1-1-1", "purchasing-3x3x6-s1"])
def test_a_plan_costs_the_same_to_the_bit_whether_interpreted_or_compiled(name, monkeypatch):
    orders, found = suppliersel.solve(name, "lot-for-lot").orders * 1.37, []
    for way in ("_function", "compiled"):
        monkeypatch.setattr(Kernel, "for_work", lambda self, _, way=way: getattr(self, way))
        plan = suppliersel.evaluate(name, orders)
        found.append((plan.profit, plan.costs, plan.stock.tolist(), plan.violations))
    assert found[0] == found[1]
