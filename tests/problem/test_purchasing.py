"""The purchasing fields and users' terms, against a reading of the manual that shares no code with the product."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from independent_purchasing import PurchasingCase
from purchasing_cases import draw, with_terms

import suppliersel
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.views.pyomo import profit_in_milp
from support import instance, model_of, run_function
from with_terms import SEEDS, compiled


@given(SEEDS)
def test_the_evaluator_and_both_views_agree_on_any_plan(seed):
    data = with_terms(draw(seed, (2, 3, 3), 20), seed)
    model, rng = compiled(data), np.random.default_rng(seed)
    problem = suppliersel.SupplierProblem(model)
    points = (
        problem.xu * rng.random((200, problem.n_var)) ** 0.5 * (rng.random((200, problem.n_var)) < rng.random((200, 1)))
    )
    plans = problem.orders(points)
    batch, (F, G), expected = Batch(model, plans), problem.evaluate(points), PurchasingCase(data).profits(plans)
    assert batch.feasible.tolist() == np.isfinite(expected).tolist() == (G <= 0).all(axis=1).tolist()
    assert batch.profit[batch.feasible] == pytest.approx(expected[batch.feasible])
    assert np.array_equal(-F[:, 0], batch.profit)
    assert 2 * batch.costs["revenue"] - sum(batch.costs.values()) == pytest.approx(batch.profit)
    for k in [*np.flatnonzero(batch.feasible)[:2], *np.flatnonzero(~batch.feasible)[:1]]:
        assert batch[k].feasible == (not batch[k].violations)
        assert profit_in_milp(model, plans[k]) == (pytest.approx(expected[k], abs=1e-3) if batch[k].feasible else None)

    found = []
    run_function(lambda task: found.extend([*task.evaluate(points), task.fitness(points)]), model.instance)
    if found:  # else it is plainly infeasible
        assert -found[0] == pytest.approx(batch.profit)
        assert np.array_equal(found[1] == 0, batch.feasible)
        assert found[2][batch.feasible].max(initial=-np.inf) < found[2][~batch.feasible].min(initial=np.inf)


@given(SEEDS, st.sampled_from([(1, 2, 2), (2, 1, 2), (1, 1, 4), (2, 2, 1)]))
def test_the_optimum_is_that_of_brute_force_over_a_wider_box(seed, most):
    data = with_terms(draw(seed, most, 3, whole=True), seed)
    model = compiled(data)
    tops = np.minimum(PurchasingCase(data).most, np.maximum(model.search_bound + 4, 8)).astype(int).ravel()
    assume(np.prod(tops + 1.0) <= 30_000)
    plans = np.array(list(itertools.product(*(range(top + 1) for top in tops))), dtype=float)
    profits = PurchasingCase(data).profits(plans.reshape(-1, *model.shape))
    run = suppliersel.solve(model.instance)
    if np.isnan(profits).all():
        assert run.status == "infeasible"
        assert run.notes["infeasible"]
    else:
        assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(np.nanmax(profits)), [])


@given(SEEDS)
def test_the_optimum_is_scips_and_no_bound_is_below_a_plan(seed):
    data = draw(seed, (2, 2, 4), 40)
    case, run = PurchasingCase(data), suppliersel.solve(compiled(data).instance)
    scip = case.solve(20)
    assert (run.status, run.warnings) == (scip.status, [])
    if run.feasible:
        assert run.bound == pytest.approx(scip.objective, abs=1e-2)
        assert case.profit(run.orders) == pytest.approx(run.profit)


def test_the_reference_takes_every_plan_that_we_do_at_the_edge_of_the_tolerance():
    data = {"rules": "classic:quantities=continuous,holding=every_period", "demand": np.array([[56.0, 44, 54]])}
    data |= {"price": np.full((1, 1, 3), 6.0), "order_cost": 0, "holding_cost": 0.5, "min_stock": [[28, 8, 27]]}
    problem, case = suppliersel.Instance.from_dict(data), PurchasingCase(data)
    edge, steps = np.array([[[108 - 1.0005e-6, 0, 73]]]), np.arange(-5, 6) * np.spacing(100.0)
    plans = [np.add(edge, [first, 0, last]) for first, last in itertools.product(steps, steps)]
    ours = [plan for plan in plans if suppliersel.evaluate(problem, plan).feasible]
    assert 0 < len(ours) < len(plans)
    assert all(case.profit(plan) is not None for plan in ours)
    assert case.profit(edge - [1e-11, 0, 0]) is None


@given(SEEDS)
def test_a_plan_is_a_solution_of_the_matrix_model_with_its_profit(seed):
    model = compiled(with_terms(draw(seed, (2, 2, 3), 20), seed))
    run = suppliersel.solve(model.instance)
    assert run.status in ("optimal", "infeasible")
    assume(run.feasible)
    milp = suppliersel.matrix_model(model, tolerance=1)
    x = milp.values(run.orders)
    assert milp.constant + milp.gain @ x == pytest.approx(run.profit, abs=1e-3)
    assert (np.maximum(milp.least - milp.matrix @ x, milp.matrix @ x - milp.most) < 1e-5).all()


BREAK = {"demand": [[99]], "price": [[2]], "order_cost": 0, "holding_cost": 0}
BREAK["price_breaks"] = [{"item": "1", "supplier": "1", "from": 100, "price": 1}]
TRUCKS = {"demand": [[1]], "order_cost": 0, "holding_cost": 0, "capacity": 3, "truck_capacity": 1, "truck_cost": 10}


@pytest.mark.parametrize(
    ("fields", "units", "cost"),
    [(BREAK, 99.9999999, 100), (BREAK, 99.9999, 199.9998)],
)
def test_edges_are_the_same_in_every_view(fields, units, cost):
    model = model_of(instance(**fields))
    plan = np.full((1, 1, 1), float(units))
    found = Batch(model, plan[None]).profit[0], -suppliersel.SupplierProblem(model).evaluate(plan.ravel())[0][0]
    assert (*found, profit_in_milp(model, plan)) == pytest.approx((-cost,) * 3)


@pytest.mark.parametrize(("units", "trucks"), [(2.0000001, 2), (2.00001, 3)])
def test_a_trace_above_a_truckload_takes_no_truck(units, trucks):
    model = model_of(instance(**{**TRUCKS, "demand": [[0, 3]]}))
    plan = np.array([[[units, 3 - units]]])
    assert suppliersel.evaluate(model.instance, plan).costs["truck_cost"] == 10 * (trucks + 1)
    assert profit_in_milp(model, plan) == pytest.approx(-3 - 10 * (trucks + 1))


@pytest.mark.parametrize("rules", ["classic", "classic:quantities=integer"])
def test_the_dearer_tier_cannot_be_chosen_at_a_break_to_reach_a_minimum_spend(rules):
    run = suppliersel.solve(instance(**{**BREAK, "demand": [[100]], "holding_cost": 5}, rules=rules, min_spend=150))
    assert (run.status, run.orders.item()) == ("optimal", pytest.approx(150))


def test_orders_that_stay_just_below_their_breaks_still_meet_the_demand():
    breaks = [{"item": "1", "supplier": name, "from": 10, "price": 1} for name in "12"]
    data = instance(demand=[[25]], price=[[9, 9, 2]], order_cost=0, capacity=12, price_breaks=breaks).to_dict()
    run = suppliersel.solve(compiled(data | {"commitment": [90, 90, 0]}).instance, "highs:start=none")
    assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(-190, abs=1e-3), [])


def test_an_open_pair_without_an_order_satisfies_nothing():
    data = {**instance(demand=[[10]], price=[[1, 9]], order_cost=0).to_dict(), "min_suppliers": 2}
    for more, cost in ({"min_order": 4}, 6 + 36), ({"rules": "classic:quantities=integer"}, 9 + 9), ({}, 10):
        run = suppliersel.solve(compiled({**data, **more}).instance)
        assert (run.status, run.profit) == ("optimal", pytest.approx(-cost, abs=1e-3))
        assert run.orders.all()


def test_the_units_below_an_incremental_break_are_dear_also_where_one_pack_is_beyond_it():
    breaks = [{"item": "1", "supplier": "1", "from": 3, "price": 5, "kind": "incremental"}]
    case = instance(demand=[[7]], price=[[10]], order_cost=0, pack_size=7, price_breaks=breaks)
    assert profit_in_milp(model_of(case), np.full((1, 1, 1), 7.0)) == pytest.approx(-3 * 10 - 4 * 5)
