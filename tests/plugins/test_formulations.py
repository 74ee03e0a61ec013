import itertools
import json
import shutil
import signal
import subprocess
import time
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings

import suppliersel
from suppliersel.problem.diagnosis import why_infeasible
from suppliersel_baselines.exact import supplier_sets
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.facility import Routes, facility_bound
from suppliersel_baselines.exact.lagrangian import lagrangian_bound
from support import COMMAND, DATA, SAMPLES, cli, model_of, models, plugin_file, wait_until

PLAIN = "highs:formulation=plain"


def assert_proves(spec, made, optimum):
    run = suppliersel.solve(made, spec)
    assert (run.status, run.profit) == (optimum.status, pytest.approx(optimum.profit, abs=1e-4)), run.error
    assert "discarded_bound" not in run.notes
    assert not optimum.feasible or (run.bound_trace[:, 1] >= optimum.profit - 1e-4).all()
    return run


@settings(max_examples=150)
@given(models())
def test_each_formulation_has_the_plain_optimum_and_no_bound_below_it(model):
    optimum = suppliersel.solve(model.instance, PLAIN)
    for spec in ("highs", "highs:start=none", "highs:formulation=tight,start=lot-for-lot"):
        assert_proves(spec, model.instance, optimum)


@given(models(most=(4, 4, 6)))
def test_the_facility_location_form_wherever_the_arrays_allow_it(model):
    data = model.instance.to_dict()
    loose = {key: value for key, value in data.items() if key not in ("capacity", "storage_limit", "salvage_price")}
    made = suppliersel.Instance.from_dict({**loose, "rules": f"classic:holding={model.instance.rules.holding}"})
    model, optimum = model_of(made), suppliersel.solve(made, PLAIN)
    assume(optimum.feasible and model.net_demand.any())
    assert assert_proves("highs:start=none", made, optimum).notes["formulation"] == "facility-location"
    assert facility_bound(model, Routes.of(model, Clock(9)), -np.inf, Clock(9)) >= optimum.profit - 1e-6


@given(models(most=(3, 4, 4)))
def test_the_lagrangian_never_rules_out_the_optimal_plan(model):
    assume(not why_infeasible(model))
    optimum, bounds = suppliersel.solve(model.instance, PLAIN), []
    assume(optimum.feasible)
    with_pair = lagrangian_bound(model, Clock(9), bounds.append, optimum.profit)
    assert min(bounds) >= optimum.profit - 1e-6
    assert (with_pair[optimum.orders.any(axis=0)] >= optimum.profit - 1e-6).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_search_over_supplier_sets_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    alone, premium, size, need = rng.normal(-6, 5, 7), 9 * rng.random((7, 5)), rng.random((7, 5)), 2 * rng.random(5)

    def value(members):
        total = alone[members].sum()
        for i, left in enumerate(need):
            for j in sorted(members, key=lambda j: -premium[j, i]):
                total, left = total + premium[j, i] * min(left, size[j, i]), max(0, left - size[j, i])
        return total

    values = {s: value(list(s)) for count in range(8) for s in itertools.combinations(range(7), count)}
    best = max(values.values())
    found = supplier_sets.soft_choice(alone, premium, size, need, 0.1, 10**5, np.zeros(7), np.zeros((7, 5)))
    assert found[0] == pytest.approx(best)
    expected = [min(3, best - max(v for s, v in values.items() if j in s)) for j in range(7)]
    assert supplier_sets.regrets(alone, premium, size, need, 3, 10**5) == pytest.approx(expected)


@pytest.mark.parametrize("family", ["quality", "classic"])
def test_an_instance_too_large_for_the_milp_still_gets_a_plan_and_a_bound(family):
    run = suppliersel.solve(suppliersel.generate(family, 60, 60, 8), time_limit=4)
    assert run.status == "feasible"
    assert run.profit < run.bound < np.inf


def test_any_registered_algorithm_gives_the_start():
    run = suppliersel.solve("paper-2-1-1", "highs:start=igwo", rules="lingo")
    assert (run.status, run.profit) == ("optimal", pytest.approx(5525.58, abs=0.01))
    assert run.evaluations > 100_000
    for spec, message in (("highs:start=igw", "Did you mean 'igwo'"), ("highs:formulation=best", "formulation")):
        with pytest.raises(suppliersel.InputError, match=message):
            suppliersel.solve("paper-1-1-1", spec)


@pytest.mark.parametrize(
    "solver", ["scip", pytest.param("cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="no cbc on PATH"))]
)
def test_another_solver_proves_the_same_optima(solver):
    for source, rules, optimum in (
        ("paper-2-1-1", "lingo", 5525.5799),
        (SAMPLES / "format-1" / "case.json", None, 314.63),
        (DATA / "big-m-leak.json", None, -500),
    ):
        for formulation in ("auto", "plain"):
            run = suppliersel.solve(source, f"highs:solver={solver},formulation={formulation}", rules=rules)
            assert (run.status, run.profit) == ("optimal", pytest.approx(optimum, abs=0.003)), run.error


def test_a_missing_solver_is_named_with_its_cure():
    done = cli("solve", "paper-1-1-1", "-a", "highs:solver=cplex")
    if done.returncode == 0:
        pytest.skip("CPLEX is installed")
    assert (done.returncode, done.stdout) == (2, "")
    assert "cplex is not installed" in done.stderr


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_exported_milp_has_the_optimum(suffix):
    made = suppliersel.load("paper-1-1-1", "lingo:revenue=demand")
    suppliersel.convert(made, f"model.{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(f"model.{suffix}")
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(suppliersel.solve(made).profit)
    assert "no_shortage" in Path(f"model.{suffix}").read_text()


def test_ctrl_c_inside_highs_keeps_the_best_plan():
    suppliersel.save(suppliersel.generate("quality", 10, 10, 12), "hard.json")
    start = plugin_file("task.delegate('lot-for-lot'); open('begun', 'w').close()")
    command = [*COMMAND, "solve", "hard.json", "-a", f"{PLAIN},start=mine", "--plugin", start, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        wait_until(Path("begun").exists)
        time.sleep(1.5)
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate(timeout=30)[0])["status"] == "feasible"
    assert process.returncode == 130
