import itertools
import shutil
import subprocess
from pathlib import Path

import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings
from user_cases import draw

import suppliersel
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.paper import supplier_sets
from suppliersel_baselines.exact.paper.facility import Routes, facility_bound
from suppliersel_baselines.exact.paper.lagrangian import lagrangian_bound
from support import cli, model_of, models, some_long

PLAIN = "highs:formulation=plain"


def assert_proves(spec, made, optimum):
    run = suppliersel.solve(made, spec)
    assert (run.status, run.profit) == (optimum.status, pytest.approx(optimum.profit, abs=1e-4)), run.error
    assert "discarded_bound" not in run.notes
    assert not optimum.feasible or (run.bound_trace[:, 1] >= optimum.profit - 1e-4).all()
    return run


@pytest.mark.parametrize("examples", some_long([12, 300], quick=[0]))
def test_each_formulation_has_the_plain_optimum_and_no_bound_below_it(examples):
    @settings(max_examples=examples)
    @given(models())
    def check(model):
        optimum = suppliersel.solve(model.instance, PLAIN)
        for spec in ("highs", "highs:start=none", "highs:formulation=tight,start=lot-for-lot"):
            assert_proves(spec, model.instance, optimum)

    check()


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


def test_the_programme_that_solvers_get_is_the_pyomo_view():
    """Solved apart, by HiGHS from the exported file."""
    drawn = (suppliersel.Instance.from_dict(draw(seed, "small")) for seed in range(1000))
    usual = (made for made in drawn if "ordinary" in made.source and "whole" not in made.source)
    solved = ((made, run) for made in usual if (run := suppliersel.solve(made, PLAIN)).feasible)
    for _ in range(5):
        made, run = next(solved)
        suppliersel.convert(made, "model.lp")
        assert highs_on("model.lp") == pytest.approx(run.profit, rel=1e-7)


def highs_on(file):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(file)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize(("file", "sign"), [("model.lp", 1), ("model.mps", -1)])
def test_the_exported_milp_has_the_optimum_in_any_solver(file, sign):
    rules = "lingo:revenue=demand"
    done = cli("convert", "paper-1-1-1", file, "--rules", rules)
    assert "warning" not in (done.stdout + done.stderr).lower()
    optimum = pytest.approx(sign * suppliersel.solve("paper-1-1-1", rules=rules).profit)
    assert highs_on(file) == optimum
    assert "no_shortage" in Path(file).read_text()
    assert "OBJSENSE" not in Path(file).read_text()
    if shutil.which("cbc"):
        log = subprocess.run(["cbc", file, "solve"], capture_output=True, text=True).stdout
        assert float(log.partition("Objective value:")[2].split()[0]) == optimum
