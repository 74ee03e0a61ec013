"""NSGA-II, MOPSO and MOGWO, and the keys that weigh objectives in the decoders."""

import sys

import numpy as np
import pareto
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from scipy.stats import ks_2samp

import suppliersel
import suppliersel_pareto
from suppliersel.problem.costing.front import hypervolume, undominated
from suppliersel_pareto import genetics
from suppliersel_pareto.grid import GridArchive
from support import instance, model_of

GREEN = "green-classic-10x10x12-s1"


def share(name, spec, evaluations=6000, **options):
    best, run = (
        suppliersel.best_known(name).front.minimised,
        suppliersel.solve(name, spec, evaluations=evaluations, **options),
    )
    return hypervolume(run.front.minimised, best) / hypervolume(best, best)


def test_survivors_go_by_violation_then_rank_then_crowding():
    vectors = np.array([[0, 0], [0, 0], [5, 6], [0, 10], [1, 6], [4, 5], [10, 0], [6, 7.0]])
    order = genetics.survivors(vectors, np.array([2, 1, 0, 0, 0, 0, 0, 0.0]), 8, np.random.default_rng(0)).tolist()
    assert (set(order[:2]), order[2:]) == ({3, 6}, [5, 4, 2, 7, 1, 0])


def test_crowding_is_pymoos():
    vectors = np.random.default_rng(1).dirichlet([1, 1, 1], 30) * [1, 50, 1e4]
    ours = genetics._crowding(vectors, np.zeros(30, np.int64), np.argsort(vectors.T, axis=1))
    assert ours / 3 == pytest.approx(calc_crowding_distance(vectors))


def test_crossover_and_mutation_are_distributed_as_pymoos():
    rng, count, box = np.random.default_rng(2), 4000, (np.array([-1.0]), np.array([3.0]))
    ones, parents = np.ones((count, 1)), np.array([-0.9, 0.5])[:, None, None] * np.ones((2, count, 1))
    theirs = cross_sbx(parents, *box, 2 * ones, ones, ones / 2, random_state=rng)
    ours = [genetics._crossed(-0.9, 0.5, -1.0, 3.0, 2.0, draw) for draw in rng.random(count)]
    assert ks_2samp(np.ravel(ours), theirs.ravel()).pvalue > 0.01
    theirs = mut_pm(-0.5 * ones, *box, 3 * ones[:, 0], ones[:, 0], False, random_state=rng)
    ours = [genetics._mutated(-0.5, -1.0, 3.0, 3.0, draw) for draw in rng.random(count)]
    assert ks_2samp(ours, theirs.ravel()).pvalue > 0.01


def test_a_child_has_as_many_mutations_as_asked():
    box = np.zeros(40), np.ones(40)
    points = genetics.breed(np.random.default_rng(3), np.full((2001, 40), 0.5), *box, (0.0, 15.0, 2.0, 20.0))
    assert points.shape == (4002, 40) and (points[:2001] == 0.5).all()
    assert (points[2001:] != 0.5).sum(axis=1).mean() == pytest.approx(2, abs=0.1)


def test_the_grid_favours_sparse_cells_and_drops_from_crowded_ones():
    first = np.array([0, 0.001, 1.0])
    archive = GridArchive(3, 10, np.random.default_rng(4))
    archive.add(np.array([[7.0], [8]]), np.array([[-1, -1], [-2, -2.0]]), np.array([1, 2.0]))
    assert archive.leaders(1, 3, 4).ravel().tolist() == [7, 7, 7]
    archive.add(np.arange(3.0)[:, None], np.column_stack([first, 1 - first]), np.zeros(3))
    leaders = archive.leaders(4000, 3, 4)[:, :, 0]
    assert (np.sort(leaders) == [0, 1, 2]).all() and (leaders[:, 0] == 2).mean() == pytest.approx(16 / 17, abs=0.015)
    crowd = np.linspace(0.002, 0.01, 50)
    archive.add(np.full((50, 1), 9.0), np.column_stack([crowd, 1 - crowd]), np.zeros(50))
    assert len(archive.points) == 3 and 2 in archive.points


@pytest.mark.parametrize("name", ["zdt1", "dtlz2"])
def test_nsga2_does_as_pymoos(name):
    ours, theirs = (
        [pareto.igd_under_pymoo(name, spec, seed, 4000) for seed in (1, 2)] for spec in ("nsga2", "pymoo-nsga2")
    )
    assert np.mean(ours) == pytest.approx(np.mean(theirs), rel=0.35)


@pytest.mark.long
@pytest.mark.parametrize("number", pareto.PUBLISHED)
def test_mogwo_has_its_published_igd(number):
    ours, (mean, deviation) = [pareto.igd_of_mogwo(number, seed) for seed in range(20, 25)], pareto.PUBLISHED[number]
    assert abs(np.mean(ours) - mean) < 2 * max(deviation, np.std(ours, ddof=1))


def test_each_search_beats_random():
    by_chance = share(GREEN, "random")
    assert all(share(GREEN, spec) > by_chance + 0.01 for spec in ("nsga2", "mopso", "mogwo"))


def test_igwos_additions_change_mogwo():
    specs = "mogwo", "mogwo:w1=0.4,w2=0.2,w3=0.4", "mogwo:displacement=50", "mogwo:one_a=false"
    assert len({share(GREEN, spec, 500) for spec in specs}) == 4


@pytest.mark.parametrize("algorithm", [NSGA2, NSGA3, MOEAD, RVEA])
def test_one_line_takes_a_pymoo_algorithm_for_several_objectives(algorithm):
    case = suppliersel.generate("green-classic", 2, 2, 2).with_objectives(["co2", "late"])
    plugins = [{"theirs": suppliersel.from_pymoo(algorithm)}]
    run = suppliersel.solve(case, "theirs:encoding=orders", evaluations=400, plugins=plugins)
    assert (run.status, run.evaluations, run.notes) == ("feasible", 400, {}), run.error
    assert suppliersel.solve(case, "theirs", time_limit=0.2, plugins=plugins).front


@pytest.mark.parametrize("spec", ["nsga2", "mopso", "mogwo", "de:population=20"])
def test_ours_give_pymoo_a_feasible_front(spec):
    problem = get_problem("bnh")
    result = minimize(problem, suppliersel.to_pymoo(spec), ("n_eval", 2000), seed=1, verbose=spec == "nsga2")
    values, violations = problem.evaluate(result.X)
    assert (values == result.F).all() and violations.max() <= 0 and len(undominated(values)) == len(values) > 50
    assert result.algorithm.evaluator.n_eval == 2000
    assert hypervolume(values, problem.pareto_front()) > 0.97 * hypervolume(*[problem.pareto_front()] * 2)


def swept(case, encoding, others=1000.0):
    """The plans of all keys at one level, as the last one goes from end to end."""
    problem = suppliersel.SupplierProblem(model_of(case), encoding)
    points = np.full((101, problem.n_var), 500.0)
    points[:, : case.order_cost.size], points[:, -1] = others, np.linspace(0, 1000, 101)
    return problem.orders(points)


@pytest.mark.parametrize("encoding", ["pairs", "lots"])
@pytest.mark.parametrize("fields", [{}, {"pack_size": 5}])
@pytest.mark.parametrize("rates", [[9e-7, 4e-7, 3e-7], [9e7, 4e7, 3e7], [1, 6, 7]])
def test_the_last_key_leads_from_the_cheapest_offer_to_the_cleanest(encoding, fields, rates):
    is_score = rates[0] < rates[1]
    fields = fields | {"measures": {"m": {"unit": [rates], "better": "higher" if is_score else "lower"}}}
    fields |= {"max_end_stock": 0} if is_score else {}
    case = instance(demand=[[10]], price=[[1, 2, 4]], order_cost=0, objectives=["m"], **fields)
    plans = swept(case, encoding)[:, 0, :, 0]
    assert list(dict.fromkeys(map(tuple, plans))) == [(10, 0, 0), (0, 10, 0), (0, 0, 10)]


def test_surplus_tapers_off_as_its_emissions_get_dearer():
    fields = {"demand": [[10]], "sale_price": 5, "capacity": 100, "measures": {"co2": {"unit": 2}}}
    bought = swept(instance(rules="printed:order_limit=none", objectives=["co2"], **fields), "pairs").ravel()
    assert (bought[0], bought[-1]) == (100, 10) and (np.diff(bought) <= 0).all() and len(set(bought)) > 3


def test_planning_items_anew_is_repeatable_and_only_ever_helps():
    model = model_of("green-purchasing-10x6x12-s1")
    problem, items = suppliersel.SupplierProblem(model, "lots"), model.shape[0]
    points = np.random.default_rng(5).uniform(0, 1000, (40, problem.n_var))
    points[:, -1] = 0  # cost alone
    (after, broken), plans = problem.evaluate(points), problem.orders(points)
    assert (problem.orders(points[::-1])[::-1] == plans).all()
    points[:, -1 - items : -1] = 0
    before, was_broken = problem.evaluate(points)
    was_feasible = was_broken.max(axis=1) <= 0
    assert was_feasible.sum() > 20 and broken[was_feasible].max() <= 0
    assert (after <= before + 1e-6)[was_feasible, 0].all() and after[:, 0].mean() < 0.99 * before[:, 0].mean()


@pytest.mark.parametrize("algorithm", ["MOGWO", "MOPSO"])
def test_the_grid_is_compiled_before_the_clock_starts(algorithm, monkeypatch):
    monkeypatch.delitem(sys.modules, "suppliersel_pareto.grid")
    getattr(suppliersel_pareto, algorithm)().prepare()
    assert "suppliersel_pareto.grid" in sys.modules
