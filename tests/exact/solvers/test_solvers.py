import json
import os
import shutil
import signal
import subprocess
import threading
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import suppliersel
from suppliersel_baselines.exact import solvers
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.paper.milp import Plain, Scope
from suppliersel_baselines.exact.solvers.contract import Settings
from suppliersel_baselines.exact.solvers.driver import maximise
from suppliersel_baselines.exact.solvers.through_pyomo import exact_options
from support import COMMAND, DATA, SAMPLES, instance, model_of, plugin_file, wait_until

INSTALLED = {"highs": True, "scip": True, "gurobi": find_spec("gurobipy"), "cplex": find_spec("cplex")}
INSTALLED["cbc"] = shutil.which("cbc")
SOLVERS = [
    pytest.param(name, marks=pytest.mark.skipif(not has, reason=f"no {name}")) for name, has in INSTALLED.items()
]
HARD = suppliersel.generate("quality", 8, 8, 12)  # within the size of the free licences


@pytest.mark.parametrize("solver", SOLVERS[1:])
@pytest.mark.parametrize("formulation", ["auto", "plain"])
def test_another_solver_proves_the_same_optima(solver, formulation, capfd):
    for source, rules, optimum in (
        ("paper-2-1-1", "lingo", 5525.5799),
        (SAMPLES / "format-1" / "case.json", None, 314.63),
        (DATA / "big-m-leak.json", None, -500),
        (DATA / "proofs" / "cold-false-infeasible-billions.json", None, -440_525_534.3527),
        (DATA / "proofs" / "wrong-optimum-millions.json", None, 263_792.3312),
        (DATA / "proofs" / "wrong-optimum-rate-7-digits.json", None, -1510),
    ):
        run = suppliersel.solve(source, f"highs:solver={solver},formulation={formulation}", rules=rules)
        assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(optimum, abs=0.003), []), source
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_proves_infeasibility(solver):
    made = instance(rules="classic:quantities=integer", demand=[[0.5]], space=1, storage_limit=0.1)
    assert suppliersel.solve(made, f"highs:solver={solver},formulation=plain").status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seconds", [0.025, 0.05, 1])
def test_time_that_ends_early_is_no_failure(solver, seconds):
    run = suppliersel.solve(HARD, f"highs:solver={solver},formulation=plain", time_limit=seconds)
    assert (run.status in ("no_solution", "feasible"), run.warnings) == (True, [])


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_gets_the_warm_start(solver):
    good, milp = suppliersel.solve(HARD, "lp-search:steps=20000"), Plain(Scope.of(model_of(HARD), whole=True))
    outcome = maximise(milp, solvers.find_solver(solver), Settings(), Clock(2), start=milp.values(good.orders))
    assert suppliersel.evaluate(HARD, np.round(milp.orders(outcome.values))).profit >= good.profit - 1e-6
    assert outcome.bound > good.profit


@pytest.mark.parametrize("solver", SOLVERS[:4])
@pytest.mark.long
def test_ctrl_c_inside_a_solver_keeps_its_best_plan(solver):
    suppliersel.save(HARD, "hard.json")
    start = plugin_file("open('begun', 'w').close()")
    spec = f"highs:formulation=plain,start=mine,solver={solver}"
    command = [*COMMAND, "solve", "hard.json", "-a", spec, "--plugin", start, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        wait_until(Path("begun").exists)
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate(timeout=30)[0])["status"] == "feasible"
    assert process.returncode == 130


@pytest.mark.parametrize("setting", ["solver", "verify"])
def test_a_missing_solver_is_named_with_its_cure(setting, monkeypatch):
    monkeypatch.setattr(solvers, "find_spec", lambda name: name == "highspy")
    monkeypatch.setattr(solvers, "find_solver", solvers.find_solver.__wrapped__)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(suppliersel.InputError, match=r"scip is not installed.*pip install pyscipopt"):
        suppliersel.solve("paper-1-1-1", f"highs:{setting}=scip")


@pytest.mark.parametrize("solver", SOLVERS[:4])
def test_ctrl_c_inside_a_solver_reaches_a_python_caller(solver):
    usual, spec = signal.signal(signal.SIGINT, signal.default_int_handler), f"highs:solver={solver},formulation=plain"
    suppliersel.solve(instance(), spec)
    (timer := threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT))).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            suppliersel.solve(suppliersel.generate("quality", 9, 8, 11), spec, time_limit=10)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_a_run_records_its_solvers_version(solver):
    assert suppliersel.solve(instance(), f"highs:solver={solver}").versions[solver][0].isdigit()


def test_cbc_is_limited_by_the_clock_on_the_wall_and_gets_each_attempts_seed():
    first, second = (exact_options("cbc", Settings(seed=seed), 5) for seed in (0, 1))
    assert (first["timeMode"], first["seconds"]) == ("elapsed", 5)
    assert 0 < first["randomCbcSeed"] != second["randomCbcSeed"]
