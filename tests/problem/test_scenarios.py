"""The evaluator, both views, the exact method and the repair under scenarios, against an independent reading."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from independent_scenarios import ScenarioCase
from purchasing_cases import draw, with_scenarios, with_terms

import suppliersel
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.repair import repair_for
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.scenario_bound import lagrangian_bound
from support import CASES, instance, model_of
from with_terms import SEEDS, compiled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OPTIMA = {
    "pop-up-shop": 8920,
    "uncertain-3x3x4x10-1": -68912.86,
    "uncertain-3x3x4x10-2": -89224.08,
    "uncertain-4x3x6x20-1": -154557.04,
    "uncertain-3x4x6x30-1": -98161.59,
}


def case_of(seed, most=(3, 3, 4), size=60, whole=None):
    data = with_scenarios(with_terms(draw(seed, most, size, whole), seed), seed)
    return ScenarioCase(data), compiled(data)


def some_plans(model, seed, count=30):
    rng = np.random.default_rng(seed)
    sizes = np.minimum(model.search_bound, 3 * model.demand.max() + 9) * rng.random((count, *model.shape))
    return model.allowed_below(sizes * (rng.random(sizes.shape) < 0.7))


def every_plan(case):
    """Whole plans, in a box that is not the product's."""
    tops = np.minimum(case.most, np.ceil(min(case.largest_need(), 30)) + 3).astype(int).ravel()
    assume(np.prod(tops + 1.0) <= 60_000)
    return np.array(list(itertools.product(*(range(top + 1) for top in tops))), float).reshape(-1, *case.shape)


@given(SEEDS)
def test_the_evaluator_and_both_views_cost_a_plan_as_the_manual_says(seed):
    case, model = case_of(seed)
    batch = Batch(model, plans := some_plans(model, seed))
    expected = case.totals(plans)
    assert (batch.feasible == np.isfinite(expected.profit)).all()
    seen = suppliersel.SupplierProblem(model).evaluate(plans.reshape(len(plans), -1), return_as_dictionary=True)
    assert ((seen["G"] <= 0).all(axis=1) == batch.feasible).all()
    form = suppliersel.matrix_model(model, 1.0)
    for at in np.flatnonzero(batch.feasible)[:4]:
        plan, x = batch[at], form.values(plans[at])
        assert plan.outcomes.profits == pytest.approx(expected.outcomes[at], abs=1e-6)
        lines = 2 * plan.costs["revenue"] - sum(plan.costs.values())
        profits = plan.profit, lines, -seen["F"][at, 0], form.constant + form.gain @ x
        assert profits == pytest.approx([expected.profit[at]] * 4, abs=1e-3)
        assert [plan.measures["risk"], plan.measures["shortage"]] == pytest.approx(
            [expected.risk[at], expected.shortage[at]], abs=1e-6
        )
        assert (form.least - 1e-5 <= form.matrix @ x).all() and (form.matrix @ x <= form.most + 1e-5).all()


@given(SEEDS)
def test_proofs_and_bounds_agree_with_brute_force(seed):
    case, model = case_of(seed, (2, 2, 2), size=2, whole=True)
    best = np.nanmax(case.profits(every_plan(case)), initial=-np.inf)
    for algorithm in ("highs", "pyomo-highs"):
        run = suppliersel.solve(model.instance, algorithm)
        assert run.status in ("optimal", "infeasible") or (algorithm == "pyomo-highs" and run.warnings)
        if run.feasible:
            assert case.profit(run.orders) == pytest.approx(run.profit, abs=1e-6)
        if run.status in ("optimal", "infeasible"):
            assert (run.profit if run.feasible else -np.inf) >= best - 1e-6
    if best > -np.inf:
        lagrangian_bound(model, Clock(9), (bounds := []).append)
        assert min(bounds) >= best - 1e-6


@pytest.mark.parametrize("measure", ["risk", "shortage"])
@pytest.mark.parametrize("seed", range(3))
def test_a_front_is_that_of_brute_force(measure, seed):
    rng = np.random.default_rng(seed)
    data = {
        "rules": "classic:quantities=integer,holding=every_period",
        "demand": np.full((1, 2), 2.0),
        "price": np.array([[[3, 3], [2, 2.0]]]),
    }
    records = [{"demand": rng.integers(0, 5, (1, 2)), "delivered": [[1, 1], rng.integers(0, 2, 2)]} for _ in range(3)]
    data |= {
        "order_cost": 2,
        "holding_cost": 1,
        "capacity": 4,
        "shortage_cost": 5,
        "scenarios": records,
        "risk_level": 0.5,
    }
    case = ScenarioCase(data)
    totals = case.totals(np.reshape(list(itertools.product(range(5), repeat=4)), (-1, 1, 2, 2)) * 1.0)
    points = np.unique(np.column_stack([-totals.profit, getattr(totals, measure)]).round(9), axis=0)
    front = points[points[:, 1] < np.minimum.accumulate(np.r_[np.inf, points[:-1, 1]])]
    run = suppliersel.solve(data, objectives=measure)
    assert run.status == "optimal" and run.front.minimised == pytest.approx(front)


@pytest.mark.parametrize("name", OPTIMA)
def test_the_known_optima(name):
    run = suppliersel.solve(CASES / "scenarios" / f"{name}.json")
    assert (run.status, run.profit) == ("optimal", pytest.approx(OPTIMA[name], abs=0.01))


def test_a_sale_is_not_lost_to_keep_stock():
    """Losing the first period's demand at 2 would be cheaper than buying the last one's minimum stock at 9."""
    fields = {"price": [[[1, 9]]], "capacity": [[[10, 99]]], "min_stock": [[0, 10]], "shortage_cost": 2}
    run = suppliersel.solve(instance(demand=[[10, 0]], order_cost=0, holding_cost=0, **fields))
    assert (run.status, run.profit) == ("optimal", pytest.approx(-100))


def test_the_box_covers_the_largest_demand_from_the_smallest_share():
    scenarios = [{"demand": [[10]], "delivered": 0.001}, {"demand": [[900]]}, {"demand": [[0]], "delivered": 0}]
    run = suppliersel.solve(instance(demand=[[1]], scenarios=scenarios))
    assert (run.status, run.orders.sum()) == ("optimal", pytest.approx(10_000))


def test_the_worst_share_ends_inside_a_scenario():
    scenarios = [{"probability": chance, "demand": [[units]]} for chance, units in ((0.1, 30), (0.2, 20), (0.7, 10))]
    model = instance(demand=[[10]], scenarios=scenarios, shortage_cost=1, risk_level=0.75, risk_weight=0.5)
    plan = suppliersel.evaluate(model, [[[0]]])
    assert plan.outcomes.tail == pytest.approx(-(0.1 * 30 + 0.15 * 20) / 0.25)
    assert (plan.profit, plan.costs["risk"], plan.outcomes.fill_rate) == pytest.approx((-19, 5, 0))


@given(SEEDS)
def test_the_repair_leaves_a_feasible_plan_as_it_is(seed):
    _, model = case_of(seed)
    mended = (plans := some_plans(model, seed)).copy()
    repair_for(model, model.search_bound)(mended)
    was_feasible = Batch(model, plans).feasible
    assert (mended[was_feasible] == plans[was_feasible]).all() and Batch(model, mended).order_excess.max() <= 0


@pytest.mark.parametrize("fields", [{"shortage_cost": None}, {"space": 1, "storage_limit": 500}])
def test_the_repair_meets_demand_and_storage_in_every_scenario(fields):
    model = model_of(suppliersel.generate("uncertain", 4, 4, 6, seed=3, scenarios=20).to_dict() | fields)
    plans = some_plans(model, 0) * np.random.default_rng(0).choice([0.1, 1], (30, 1, 1, 1))
    assert Batch(model, plans).feasible.mean() <= 0.6
    repair_for(model, model.search_bound)(plans)
    assert Batch(model, plans).feasible.all()


def test_a_limit_on_shortage_is_named_as_the_cause():
    limited = instance(capacity=5, shortage_cost=3, measures={"shortage": {"limit": 1}})
    run = suppliersel.solve(limited)
    assert run.status == "infeasible" and "shortage is" in run.notes["infeasible"][0]


@pytest.mark.parametrize("dear", [1e5, 1e7, 1e12])
def test_a_prohibitive_shortage_cost_does_not_blur_a_front(dear):
    scenarios = [{"probability": 0.8}, {"probability": 0.2, "demand": [[1], [10]]}]
    fields = {"price": 1, "order_cost": 0, "holding_cost": 0, "capacity": 10, "risk_level": 0.5, "scenarios": scenarios}
    case = instance(rules="classic:quantities=integer", demand=[[1], [5]], shortage_cost=[dear, 3], **fields)
    run = suppliersel.solve(case, objectives="risk", time_limit=2)
    assert (run.front._of_points(run.front_bound) <= [11 + 1e-6, 1e-6]).all(axis=1).any()
    assert run.status != "optimal" or len(run.front) == 6


@pytest.mark.parametrize("field", ["shortage_cost", "backlog_cost"])
@pytest.mark.parametrize(("units", "dear"), [(1e6, 1e9), (1e3, 1e12), (1e3, 1e5)])
def test_a_prohibitive_cost_of_lacking_does_not_blur_a_proof(field, units, dear):
    fields = {"price": [[0.01, 0.01], [2, 1]], "order_cost": [5, 9], "holding_cost": [0, 0.1], "shortage_cost": 4}
    fields |= {field: [dear, 4], "scenarios": [{}, {"demand": [[units, units], [12, 8]]}]}
    case = instance(demand=[[units, units], [10, 10]], **fields)
    best = suppliersel.evaluate(case, [[[0, 0], [2 * units, 0]], [[0, 0], [20, 0]]]).profit
    run = suppliersel.solve(case, time_limit=2)
    assert run.bound >= best - 1e-6 and run.profit == pytest.approx(best, abs=0.01)
    certain = suppliersel.solve(case.to_dict() | {"scenarios": None, "shortage_cost": None}, time_limit=2)
    assert certain.profit == pytest.approx(-(0.02 * units + 9 + 20 + 1), abs=0.01)
