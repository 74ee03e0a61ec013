import numpy as np
import pytest
from hypothesis import assume, given
from independent_purchasing import PurchasingCase
from lots import OPTIMA
from purchasing_cases import draw, with_terms

import suppliersel
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.model.diagnosis import why_infeasible
from support import instance, model_of, models, quantity_case
from with_terms import SEEDS, compiled


def some_points(problem, count=20):
    drawn = np.random.default_rng(2).random((count, problem.n_var)) * problem.xu
    return np.vstack([problem.xl, problem.xu, problem.xu / 2, drawn])


@given(models(most=(4, 4, 5)))
def test_on_the_papers_model_it_is_feasible_wherever_pairs_is(model):
    assume(not why_infeasible(model))
    pairs, lots = (suppliersel.SupplierProblem(model, name) for name in ("pairs", "lots"))
    assume(Batch(model, pairs.orders(some_points(pairs))).feasible.all())
    assert Batch(model, lots.orders(some_points(lots))).feasible.all()


@given(SEEDS)
def test_under_any_fields_a_point_has_one_plan_of_allowed_orders_and_its_true_cost(seed):
    data = with_terms(draw(seed, (3, 3, 4), 20), seed)
    assume(not why_infeasible(model := compiled(data)))
    problem = suppliersel.SupplierProblem(model, "lots")
    points = some_points(problem)
    plans, (F, G) = problem.orders(points), problem.evaluate(points)
    assert np.array_equal(problem.orders(points[::-1]), plans[::-1])
    assert (plans <= model.search_bound + 1e-6).all()
    expected = PurchasingCase(data).profits(plans)
    assert (G <= 0).all(axis=1).tolist() == np.isfinite(expected).tolist()
    assert -F[np.isfinite(expected), 0] == pytest.approx(expected[np.isfinite(expected)])


@pytest.mark.parametrize(
    "name", ["quality-10x10x12-s1", "classic-10x10x50-s1", "purchasing-10x6x12-s1", "itemshare-10x4x12-s1"]
)
def test_the_middle_is_a_sensible_plan(name):
    problem = suppliersel.SupplierProblem(model := model_of(name), "lots")
    plans = Batch(model, problem.orders(some_points(problem)))
    assert plans.feasible[2] and plans.profit[2] > np.percentile(plans.profit[3:], 25)


@pytest.mark.parametrize(
    "name", ["spend-share", "smoothing", "slack-budget", "item-share", "service", "newsvendor", "together"]
)
def test_a_short_search_comes_near_the_optimum_that_pairs_misses(name):
    lots, pairs = (
        suppliersel.solve(quantity_case(name), f"de:encoding={each}", evaluations=count)
        for each, count in (("lots", 100_000 if name == "smoothing" else 25_000), ("pairs", 500))
    )
    assert lots.profit == pytest.approx(OPTIMA[name], rel=0.03)
    assert not pairs.feasible or pairs.profit < lots.profit


@pytest.mark.parametrize("rules", ["classic", "classic:quantities=integer"])
def test_a_key_buys_just_enough_surplus_to_earn_a_rebate(rules):
    case = instance(
        demand=[[400, 500]], rules=rules, holding_cost=0, example_rebate_rate=0.3, example_rebate_above=1000
    )
    run = suppliersel.solve(case, "random:encoding=lots", evaluations=200)
    assert run.profit == pytest.approx(-0.7 * (1000 + ("integer" in rules)) - 5, abs=1e-3)


def test_a_key_gives_an_item_first_claim_on_the_store():
    """The greedy rule stores the first item, although the second would save more."""
    price = [[[1, 2]], [[1, 9]]]
    case = instance(demand=[[0, 10], [0, 10]], price=price, order_cost=0, holding_cost=0, space=1, storage_limit=10)
    profits = [suppliersel.solve(case, f"de:encoding={each}", evaluations=3000).profit for each in ("pairs", "lots")]
    assert profits == pytest.approx([-100, -30], abs=0.5)


def test_the_check_of_encodings_passes():
    assert not any(suppliersel.check_plugin("lots").values())
