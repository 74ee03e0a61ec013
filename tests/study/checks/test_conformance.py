import os
import subprocess
import sys

import pytest

import suppliersel
from suppliersel.study.checks import algorithm as check
from support import cli, plugin_file, some_long

pytestmark = pytest.mark.processes

PIP = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]

FAULTS = {
    "unseeded": ("while True: task.fitness(np.random.default_rng().random((9, 36)) * task.upper)", check.REPEATS),
    "keeps state": ("os.n = getattr(os, 'n', 0) + 1\nwhile True: task.fitness(sample(os.n))", check.REPEATS),
    "ignores the seed": ("task.rng = np.random.default_rng(0)\nwhile True: task.fitness(sample())", check.VARIES),
    "goes on": ("for _ in range(500):\n try: task.fitness(sample())\n except BaseException: pass", check.STOPS),
    "never stops": ("while True:\n try: task.fitness(sample())\n except BaseException: time.sleep(1)", check.STOPS),
    "nan": ("task.fitness(sample() * np.nan)", check.VALID),
    "hidden nan": ("try: task.fitness(sample() * np.nan)\nexcept Exception: task.fitness(sample())", check.VALID),
    "wrong shape": ("task.fitness(sample()[:, 1:])", check.VALID),
    "raises": ("1 / 0", check.RUNS),
    "dies": ("os._exit(3)", check.RUNS),
    "does nothing": ("pass", check.RUNS),
}


@pytest.mark.parametrize("fault", some_long(FAULTS, quick=[0, 2, 3, 6, 9]))
def test_a_faulty_plugin_fails_the_check_for_its_fault(fault):
    body, expected = FAULTS[fault]
    verdicts = suppliersel.check_plugin("mine", plugins=[plugin_file(body)])
    assert [name for name, problem in verdicts.items() if problem] == [expected]


@pytest.mark.long
def test_the_command_exits_by_the_verdict_and_needs_no_feasible_plan():
    body = "task.fitness([task.lower])"
    assert cli("plugin", "check", "mine", "--plugin", plugin_file(body)).returncode == 1
    done = cli("plugin", "check", "mine", "--plugin", plugin_file(body, declarations="deterministic = True"))
    assert done.returncode == 0
    assert "a comparison would mark mine: it used only 1 of" in done.stderr


@pytest.mark.long
def test_a_scaffolded_plugin_installs_passes_its_test_and_joins_a_comparison(tmp_path):
    assert cli("plugin", "new", "my-search").returncode == 0
    subprocess.run([*PIP, "--target", "site", "./my-search"], check=True)
    env = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-m", "pytest", "-q", "my-search"], check=True, env=env)
    done = cli("compare", "paper-1-1-1", "-a", "my-search", "--runs", 2, "--no-exact", env=env)
    assert done.returncode == 0
    assert any(line.split()[:3] == ["my-search", "black-box", "2"] for line in done.stdout.splitlines())
    assert cli("plugin", "new", "my-search").returncode == 2


@pytest.mark.long
@pytest.mark.parametrize("kind", ["multi-objective", "encoding", "term"])
def test_other_scaffolds_install_and_pass_their_tests(tmp_path, kind):
    assert cli("plugin", "new", "mine", "--kind", kind).returncode == 0
    subprocess.run([*PIP, "--target", "site", "./mine"], check=True)
    env = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-m", "pytest", "-q", "mine"], check=True, env=env)
