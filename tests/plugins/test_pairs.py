import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings

import suppliersel
from suppliersel.problem.costing.evaluation import Batch
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.problem.repair.paper import PaperRepair
from suppliersel_pairs import Pairs
from support import instance, model_of, models, run_function, some_long


def keys(problem, count=30):
    rng = np.random.default_rng(2)
    spread = rng.random((count, problem.n_var)) ** rng.choice([0.05, 1, 5], (count, 1))
    return np.vstack([problem.xl, problem.xu, spread * problem.xu])


def plan_of(source, *open_pairs):
    model = model_of(source)
    point = np.zeros(model.shape[1:])
    for pair in open_pairs:
        point[pair] = 1000
    return suppliersel.SupplierProblem(model, "pairs").orders(point.ravel()).tolist()


@settings(max_examples=3 * settings.default.max_examples)
@given(models(most=(4, 4, 5)))
def test_every_point_gives_a_feasible_plan_wherever_repair_does(model):
    assume(not why_infeasible(model))
    repaired = np.zeros((1, *model.shape))
    PaperRepair(model, model.search_bound)(repaired)
    assume(Batch(model, repaired).feasible[0])
    problem = suppliersel.SupplierProblem(model, "pairs")
    points = keys(problem)
    plans = problem.orders(points)
    assert Batch(model, plans).feasible.all()
    assert np.array_equal(problem.orders(points[::-1]), plans[::-1])


@given(models(most=(4, 4, 5)))
def test_a_point_costs_what_the_evaluator_says_of_its_plan(model):
    assume(not why_infeasible(model))
    problem, found = suppliersel.SupplierProblem(model, "pairs"), []
    points = keys(problem)
    run_function(lambda task: found.extend(task.evaluate(points)), model.instance, "encoding=pairs")
    batch = Batch(model, problem.orders(points))
    assert found[0] == pytest.approx(-batch.profit)
    assert np.array_equal(found[1] == 0, batch.feasible)


def test_a_demand_takes_the_best_open_offer_so_far():
    case = instance(demand=[[10, 20, 30]], price=[[4, 1]], holding_cost=2)
    assert plan_of(case, (1, 0), (0, 1), (0, 2)) == [[[0, 0, 30], [30, 0, 0]]]


def test_capacity_and_storage_open_more_pairs():
    assert plan_of(instance(capacity=25), (0, 0)) == [[[10, 20]]]
    assert plan_of(instance(space=1, storage_limit=5), (0, 0)) == [[[10, 20]]]
    assert plan_of(instance(space=1, storage_limit=20), (0, 0)) == [[[30, 0]]]


def test_the_highest_closed_key_opens_when_none_can_serve():
    problem = suppliersel.SupplierProblem(model_of(instance(demand=[[10]], price=[[1, 2, 3]])), "pairs")
    assert problem.orders([1, 3, 2]).ravel().tolist() == [0, 10, 0]


def test_the_short_cut_for_unlimited_models_gives_the_same_plans():
    rng = np.random.default_rng(0)
    price = np.where(rng.random((4, 5, 9)) < 0.3, np.nan, rng.integers(1, 9, (4, 5, 9)))
    price[:, 0] = 9
    model = model_of(instance(demand=rng.integers(0, 3, (4, 9)) * 7.5, price=price, initial_stock=[0, 9, 3, 0]))
    assert model.is_uncapacitated
    quick, general = Pairs(model), Pairs(model)
    general._decoder._offers = general._decoder._offers._replace(is_unlimited=False)
    points = rng.uniform(0, 1000, (50, 45))
    for point in points:
        one, other = (np.bincount(*each.decode_sparse(point[None])[1::-1], 180) for each in (quick, general))
        assert one == pytest.approx(other)


@pytest.mark.parametrize("name", some_long(suppliersel.instance_names("paper"), quick=(0, 26)))
def test_the_best_set_of_pairs_is_near_the_optimum(name):
    model = model_of(name)
    every_set = np.array(list(itertools.product((0, 1000), repeat=12)))
    best = Batch(model, suppliersel.SupplierProblem(model, "pairs").orders(every_set)).profit.max()
    assert best == pytest.approx(suppliersel.solve(name).profit, rel=3e-4)


@pytest.mark.parametrize(("order_cost", "least", "most"), [(10, 0.3, 0.5), (1e3, 0.05, 0.3), (1e6, 0, 0.01)])
def test_a_random_point_opens_fewer_pairs_where_orders_cost_more(order_cost, least, most):
    price = np.random.default_rng(0).uniform(20, 50, (10, 20))
    model = model_of(instance(demand=np.full((10, 30), 100), price=price, order_cost=order_cost))
    assert least <= Pairs(model).notes["share"] <= most


def test_among_many_suppliers_the_better_ones_open_more_often_and_every_one_can():
    case = instance(demand=[[10]], price=[np.arange(1.0, 81)], order_cost=1000)
    problem = suppliersel.SupplierProblem(model_of(case), "pairs")
    chosen = problem.orders(np.random.default_rng(0).uniform(0, 1000, (400, 80))).argmax(axis=2)
    assert np.median(chosen) < 10
    assert problem.orders(1000 * np.eye(80)).argmax(axis=2).ravel().tolist() == list(range(80))


@pytest.mark.parametrize("algorithm", ["igwo", "gwo", "mgwo", "pgwo", "tgwo", "pso", "de", "lshade", "random"])
def test_every_algorithm_comes_near_where_orders_give_no_plan(algorithm):
    name = "quality-10x10x12-s1"
    run = suppliersel.solve(name, f"{algorithm}:encoding=pairs", evaluations=3000)
    assert (run.evaluations, run.encoding) == (3000, "pairs")
    assert run.profit > 0.75 * suppliersel.best_known(name).profit
    assert run.trace[-1, 2] == pytest.approx(run.profit)
