import itertools

import numpy as np
import pytest
from numba import njit
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import suppliersel
from suppliersel_rivals import population
from suppliersel_rivals.operators import _below, breed_rand, new_brood
from support import instance, some_long


class Cec2014(Problem):
    def __init__(self, number):
        from minionpy import CEC2014Functions

        super().__init__(n_var=10, n_obj=1, xl=-100, xu=100)
        self.function, self.optimum = CEC2014Functions(function_number=number, dimension=10), 100 * number

    def _evaluate(self, X, out):
        out["F"] = np.array(self.function(X.tolist())) - self.optimum


@pytest.mark.parametrize(
    ("number", "low", "high"),
    some_long([(1, 0, 1e-8), (8, 0, 1e-8), (9, 1.3, 3.4), (13, 0.03, 0.07), (15, 0.28, 0.47)], quick=[0]),
)
def test_lshade_meets_its_cec2014_results(number, low, high):
    algorithm = suppliersel.to_pymoo("lshade")
    errors = [minimize(Cec2014(number), algorithm, ("n_eval", 100_000), seed=seed).F[0] for seed in range(10)]
    assert low <= np.mean(errors) <= high


def test_lshade_records_a_cap_on_its_population(monkeypatch):
    assert suppliersel.solve("paper-1-1-1", "lshade", evaluations=7000).notes == {}
    notes = suppliersel.solve("paper-1-1-1", "lshade", evaluations=1000).notes
    assert notes == {"population": 100, "population_wanted": 648, "population_capped_by": "budget"}
    monkeypatch.setattr(population, "_MOST_COORDINATES", 360)
    assert suppliersel.solve("paper-1-1-1", "lshade", evaluations=1000).notes["population_capped_by"] == "memory"


def test_parents_are_distinct_and_crossover_forces_one_coordinate():
    rng, points, seen = np.random.default_rng(0), np.arange(4.0).repeat(5).reshape(4, 5) ** 3, set()
    trials, _, parents, _, _ = brood = new_brood(points, f=0.5, cr=0.0)
    for _ in range(100):
        breed_rand(rng, points, np.full(5, -99.0), np.full(5, 99.0), brood)
        assert ((trials != points).sum(axis=1) == 1).all()
        seen |= set(zip(range(4), *parents, strict=True))
    assert seen == set(itertools.permutations(range(4)))


def test_compiled_whole_numbers_are_numpys_also_where_half_the_draws_are_rejected():
    ours, theirs, below = np.random.default_rng(0), np.random.default_rng(0), njit(lambda rng, pool: _below(rng, pool))
    for pool in (1, 2, 97, 2**31 + 1):
        assert [below(ours, pool) for _ in range(51)] == theirs.integers(pool, size=51).tolist()


MINION = ["minion-jso", "minion-lsrtde", "minion-bipop-cmaes"]


@pytest.mark.parametrize("name", [*MINION, "pymoo-brkga"])
def test_a_newer_rival_keeps_to_seed_and_budget_and_beats_random(name):
    def run(algorithm, seed):
        return suppliersel.solve("classic-5x5x12-s1", f"{algorithm}:encoding=pairs", evaluations=2003, seed=seed)

    first, again, other = run(name, 1), run(name, 1), run(name, 2)
    assert (first.evaluations, first.warnings) == (2003, [])
    assert first.trace[:, ::2].tolist() == again.trace[:, ::2].tolist() != other.trace[:, ::2].tolist()
    assert min(first.profit, other.profit) > run("random", 1).profit


@pytest.mark.parametrize("name", MINION)
@pytest.mark.parametrize("limit", [{"evaluations": 1}, {"evaluations": 3000}, {"time_limit": 0.1}])
def test_minions_rivals_take_any_budget_and_a_box_with_one_free_coordinate(name, limit):
    run = suppliersel.solve(instance(demand=[[10, 0]], capacity=20), f"{name}:constraints=repair", **limit)
    assert (run.status, run.warnings) == ("feasible", [])
    assert run.evaluations == limit.get("evaluations", run.evaluations)


def test_cma_es_restarts_with_a_larger_population_on_a_plateau():
    sizes = []

    class Flat(Problem):
        def _evaluate(self, X, out):
            sizes.append(len(X))
            out["F"] = np.zeros(len(X))

    flat = Flat(n_var=12, n_obj=1, xl=0, xu=1)
    minimize(flat, suppliersel.to_pymoo("minion-bipop-cmaes"), ("n_eval", 3000), seed=1)
    assert max(sizes) >= 2 * min(size for size in sizes[:5] if size > 1)


def test_cma_es_names_the_cure_for_too_many_coordinates():
    assert "encoding=pairs" in suppliersel.solve("classic-10x10x12-s1", "minion-bipop-cmaes").error


def test_without_minionpy_its_algorithms_are_not_offered(monkeypatch):
    monkeypatch.setattr("suppliersel_rivals.find_spec", lambda name: None)
    assert not {each["name"] for each in suppliersel.algorithms()} & set(MINION)
