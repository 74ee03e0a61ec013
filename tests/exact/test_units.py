"""A proof must not depend on the units in which the data are given."""

import numpy as np
import pytest
from independent import Case
from user_cases import draw

import suppliersel
from support import DATA, instance, model_of, some_long

SPECS = ["highs", "highs:start=none", "highs:start=lot-for-lot", "highs:formulation=plain"]
RIGHT = {
    "cold-false-infeasible-billions": -440_525_534.3527,
    "false-infeasible-millions": -1_141_845.4834,
    "false-infeasible-rate-7-digits": -1510,
    "lp-search-few-units": -627_890_000,
    "solve-error-millions": -17_407_326.9299,
    "wrong-optimum-billions": 1_037_971_508.2254,
    "wrong-optimum-millions": 263_792.3312,
    "wrong-optimum-other-start": -12_962_274.2449,
    "wrong-optimum-rate-7-digits": -1510,
}


def in_other_units(case, quantity, money, space):
    """Each item's quantities times its own factor, with all else converted to match."""
    powers = dict.fromkeys(("demand", "capacity", "initial_stock"), (1, 0, 0)) | {"space": (-1, 0, 1)}
    powers |= dict.fromkeys(("price", "holding_cost", "sale_price", "salvage_price", "screening_cost"), (-1, 1, 0))
    converted = {**case, "order_cost": np.array(case["order_cost"]) * money}
    for name, (by_quantity, by_money, by_space) in powers.items():
        if name in case:
            converted[name] = (np.array(case[name], dtype=float).T * quantity**by_quantity).T
            converted[name] *= money**by_money * space**by_space
    return converted | ({"storage_limit": case["storage_limit"] * space} if "storage_limit" in case else {})


def small_cases(count, *, whole):
    cases = (draw(seed, "small") for seed in range(10_000, 20_000))
    fitting = (case for case in cases if ("whole" in case["source"]) == whole and "max_order" not in case["rules"])
    return [next(case for case in fitting if whole or "ordinary" in case["source"]) for _ in range(count)]


CONTINUOUS, WHOLE = small_cases(200, whole=False), small_cases(100, whole=True)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("name", RIGHT)
def test_cases_on_which_an_unscaled_solver_errs(name, spec):
    run = suppliersel.solve(DATA / "proofs" / f"{name}.json", spec)
    assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(RIGHT[name], abs=2e-4), [])


@pytest.mark.long
def test_a_sparse_catalogue_is_sized_by_its_real_offers():
    run = suppliersel.solve(DATA / "proofs" / "sparse-never-proved.json")
    assert (run.status, run.profit) == ("optimal", pytest.approx(-8_195_996.66, abs=0.01))


@pytest.mark.parametrize("seed", some_long(range(200), quick=range(25)))
def test_the_optimum_of_a_continuous_instance_scales_exactly(seed):
    case, rng = CONTINUOUS[seed], np.random.default_rng(seed)
    reference = Case(case).solve(60)
    money, space = 10 ** rng.uniform(-3, 6), 10 ** rng.uniform(0, 6)
    made = suppliersel.Instance.from_dict(
        in_other_units(case, 10 ** rng.uniform(0, 8, len(case["demand"])), money, space)
    )
    unscaled = suppliersel.solve(suppliersel.Instance.from_dict(case), "highs:start=none")
    assert unscaled.status == reference.status
    assert not unscaled.feasible or unscaled.profit == pytest.approx(reference.objective, rel=1e-6)
    for spec in ("highs", "highs:start=none", "highs:formulation=tight,start=none", "highs:formulation=plain"):
        run = suppliersel.solve(made, spec)
        assert (run.status, run.warnings) == (unscaled.status, []), (spec, run.error)
        assert not run.feasible or run.profit == pytest.approx(unscaled.profit * money, rel=2e-9), spec
    if unscaled.feasible:
        found = suppliersel.solve(made, "lp-search:steps=20000").profit
        assert found == pytest.approx(unscaled.profit * money, rel=1e-3)  # in any units, a few seeds end that far off


@pytest.mark.parametrize("seed", some_long(range(100), quick=range(8)))
def test_with_whole_units_no_bound_is_below_a_plan_of_any_algorithm(seed):
    made = suppliersel.Instance.from_dict(WHOLE[seed])
    runs = [suppliersel.solve(made, spec, time_limit=1) for spec in SPECS]
    others = ("lp-search:steps=5000", "lot-for-lot", "de:constraints=repair")
    runs += [suppliersel.solve(made, spec, evaluations=3000) for spec in others]
    assert [run.error for run in runs if run.failed] == []
    if profits := [run.profit for run in runs if run.feasible]:
        assert "infeasible" not in {run.status for run in runs}
        assert all(bound >= max(profits) - 1e-9 * abs(max(profits)) for run in runs for _, bound in run.bound_trace)


@pytest.mark.parametrize("spec", [*SPECS, "lp-search:steps=100"])
def test_a_continuous_plan_that_exists_only_within_the_tolerance_is_found(spec):
    run = suppliersel.solve(instance(demand=[[14]], capacity=15, defect_rate=0.0666667), spec)
    assert run.profit == pytest.approx(-20, abs=1e-5)
    assert run.status == ("optimal" if spec in SPECS else "feasible")


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize(("demand", "units"), [(14, 15), (28, 30), (42, 46)])
def test_whole_units_at_the_edge_of_the_tolerance(spec, demand, units):
    made = instance(rules="classic:quantities=integer", demand=[[demand]], defect_rate=0.0666667)
    run = suppliersel.solve(made, spec)
    assert (run.status, run.orders.item()) == ("optimal", units)


@pytest.mark.parametrize("spec", SPECS)
def test_a_surplus_pays_however_little_each_unit_earns(spec):
    made = instance(rules="printed", demand=[[1e10, 1e10]], price=1e-10, order_cost=1, holding_cost=0, sale_price=5e-10)
    run = suppliersel.solve(made, spec)
    assert (run.status, run.profit) == ("optimal", pytest.approx(10))
    with pytest.raises(suppliersel.InputError, match="unbounded"):
        suppliersel.SupplierProblem(model_of(made, "printed:order_limit=none"))


@pytest.mark.long
def test_solvers_are_not_given_nearly_whole_numbers():
    """With its limits widened by a millionth, HiGHS calls a plan optimal that is worse by 4.91. SCIP has this value."""
    run = suppliersel.solve(suppliersel.Instance.from_dict(draw(1020)))
    assert (run.status, run.profit) == ("optimal", pytest.approx(-1_005_859.7961, abs=1e-3))
