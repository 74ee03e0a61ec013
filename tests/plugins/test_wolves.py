import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import suppliersel
from suppliersel_wolves import hunt, leaders


class Function(Problem):
    def __init__(self, function, box):
        super().__init__(n_var=30, n_obj=1, xl=-box, xu=box)
        self.function = function

    def _evaluate(self, X, out):
        out["F"] = self.function(X)


def sphere(x):
    return (x**2).sum(axis=1)


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (x[:, :-1] - 1) ** 2).sum(axis=1)


def ackley(x):
    return -20 * np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))) - np.exp(np.cos(2 * np.pi * x).mean(axis=1)) + 20 + np.e


@pytest.mark.parametrize(
    ("spec", "function", "box", "low", "high"),
    [
        ("gwo:population=30", sphere, 100, 5e-29, 1e-26),
        ("gwo:population=30", rosenbrock, 30, 26, 28),
        ("gwo:population=30", ackley, 32, 6e-14, 1.5e-13),
        ("gwo:population=30,demote=true", sphere, 100, 1e-33, 1e-29),
        ("tgwo:population=30", sphere, 100, 1e-9, 1e-5),
    ],
)
def test_published_values(spec, function, box, low, high):
    algorithm = suppliersel.to_pymoo(spec)
    found = [minimize(Function(function, box), algorithm, ("n_gen", 500), seed=seed).F[0] for seed in range(30)]
    assert low <= np.median(found) <= high


def test_one_step_of_igwo_by_hand():
    # a = 1 and x = 10. For each leader L: A = 2 r1 - 1, C = 2 r2, z = L - A |C L - x|.
    #   L = 100, r = (0.75, 0.25): z = 100 - 0.5 x 40 = 80
    #   L =  60, r = (0.25, 0.75): z =  60 + 0.5 x 80 = 100
    #   L =  21, r = (0.5, 0.5):   z = 21
    # Eq. 19 with r3 = 2 x 0.625 - 1: floor(0.4 x 80 + 0.2 x 100 + 0.4 x 21 + 0.25 x 50) = floor(72.9)
    wolves, pack = np.array([[10.0]]), np.array([[100.0], [60.0], [21.0]])
    draws = (np.array([0.75, 0.25, 0.25, 0.75, 0.5, 0.5, 0.625]) * 2**32).astype(np.uint32).reshape(1, 7, 1)
    hunt.move(wolves, pack, np.array([0.4, 0.2, 0.4]), 1.0, 50.0, draws, np.zeros(1), np.full(1, 380.0), True)
    assert wolves.item() == 72


def test_the_displacement_follows_eq_20():
    assert [hunt.decay(step / 1000) for step in range(4)] == pytest.approx(
        [1, 1, 1 - 1e-6, (1 - 1e-6) * (1 - 4e-6)], 1e-12
    )
    assert 50 * hunt.decay(0.224) > 1 > 50 * hunt.decay(0.228)


@pytest.mark.parametrize(("demote", "expected"), [(False, [1, 4, 6]), (True, [1, 3, 4])])
def test_a_displaced_leader_is_dropped_unless_demoted(demote, expected):
    scores = np.array([3.0, 5, 6, 1, 1, 4])
    assert leaders.Persistent(1, demote)(scores[:, None].copy(), scores).ravel().tolist() == expected


def test_proportional_leaders_follow_their_lead_over_the_worst():
    choose, pack = leaders.proportional(np.random.default_rng(0)), np.arange(3)
    drawn = np.concatenate([choose(pack, np.array([1.0, 3, 4])) for _ in range(2000)])
    assert np.bincount(drawn, minlength=3) / len(drawn) == pytest.approx([0.75, 0.25, 0], abs=0.02)
    assert set(np.concatenate([choose(pack, np.ones(3)) for _ in range(20)])) == {0, 1, 2}


def test_the_fast_draws_are_uniform_and_uncorrelated():
    draws = hunt.uniform_words(np.random.default_rng(0), 100, 7, 301).ravel() / 2**32
    assert np.histogram(draws, 10, (0, 1))[0] / len(draws) == pytest.approx(0.1, abs=0.003)
    assert max(abs(np.corrcoef(draws[:-lag], draws[lag:])[0, 1]) for lag in (1, 2, 301)) < 0.01
