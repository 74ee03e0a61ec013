import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import suppliersel
from suppliersel_rivals import lshade
from suppliersel_rivals.operators import crossover, draw_other
from support import some_long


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
    monkeypatch.setattr(lshade, "_MOST_COORDINATES", 360)
    assert suppliersel.solve("paper-1-1-1", "lshade", evaluations=1000).notes["population_capped_by"] == "memory"


def test_parents_are_distinct():
    rng, taken = np.random.default_rng(0), [np.arange(400) % 4]
    for _ in range(3):
        taken.append(draw_other(rng, 4, *taken))
    assert (np.sort(taken, axis=0).T == [0, 1, 2, 3]).all()
    assert len(set(zip(*taken, strict=True))) == 24


def test_crossover_forces_one_coordinate():
    assert (crossover(np.random.default_rng(0), np.zeros((9, 5)), np.ones((9, 5)), 0).sum(axis=1) == 1).all()
