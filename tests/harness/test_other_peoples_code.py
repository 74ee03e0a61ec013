"""Code as researchers already have it: global generators, one point at a time, max_iter up front."""

import copy
import multiprocessing
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

import suppliersel
from suppliersel.errors import error_line
from support import instance, rows, run_function

pytestmark = pytest.mark.filterwarnings("ignore::suppliersel.report.advice.doubts.ResultWarning")
SPARSE = instance(rules="classic:quantities=integer", price=[[1, None]])


def search(lb, ub, dim, population, max_iter, objf):
    best, score = None, np.inf
    for _ in range(max_iter * population):
        x = np.random.rand(dim) * (ub - lb) * random.random() + lb
        if (fitness := objf(x)) < score:
            best, score = x, fitness
    return best


def sampler(task, population=30, weights=(1, 2)):
    task.note(weights=weights)
    search(task.lower, task.upper, task.lower.size, population, task.planned_evaluations // population, task.objective)


@pytest.mark.parametrize("settings", ["", "constraints=penalty", "constraints=repair", "mirror=true", "box=padded"])
@pytest.mark.parametrize("rules", ["printed", "lingo"])
def test_objective_evaluate_and_fitness_agree_and_each_point_counts_once(settings, rules):
    def solve(task):
        points = task.rng.uniform(task.lower - 9, task.upper * task.rng.random((60, 1)), (60, task.lower.size))
        fitness, (cost, violation) = task.fitness(points), task.evaluate(points)
        singles = [task.objective(form(x)) for form in (list, np.asarray, np.atleast_2d) for x in points]
        assert singles == 3 * fitness.tolist()
        assert {type(each) for each in singles} == {float}
        assert (cost[violation == 0] == fitness[violation == 0]).all()
        assert (cost[violation > 0] < fitness[violation > 0]).all()

    run = run_function(solve, settings=settings, rules=rules)
    assert (run.error, run.evaluations) == (None, 300)


@pytest.mark.parametrize(("point", "message"), [([1, np.nan], "NaN"), ([1], "shape"), ([[1, 2]] * 2, "task.fitness")])
def test_a_bad_point_is_named(point, message):
    assert message in run_function(lambda task: task.objective(point), instance()).error


def test_a_function_is_an_algorithm_whose_global_draws_follow_the_seed():
    np.random.seed(5)
    first, again, other = (suppliersel.solve(instance(), sampler, evaluations=600, seed=seed) for seed in (1, 1, 2))
    assert np.random.rand() == np.random.RandomState(5).rand()
    assert (first.algorithm, first.evaluations, first.warnings) == ("sampler", 600, [])
    assert first.profit == again.profit != other.profit


def test_under_a_time_limit_the_plan_follows_the_algorithms_own_speed():
    plans = []

    def solve(task):
        plans.append(task.planned_evaluations)
        search(task.lower, task.upper, 2, 1, plans[-1], task.objective)

    run = run_function(solve, instance(), time_limit=0.5)
    assert run.seconds >= 0.5
    assert plans[0] == 1000
    assert sum(plans[:-1]) <= run.evaluations <= sum(plans)


def test_keywords_are_parameters_and_a_spec_holds_a_tuple():
    class Plain:
        def __init__(self, corner: tuple[float, float] = (0, 0), *, box="mine"):
            self.corner = corner

        def solve(self, task):
            task.objective(self.corner)

    plugins = {"sampler": sampler, "plain": Plain}
    run = suppliersel.solve(instance(), "sampler:weights=(0.5, 2),population=7", evaluations=70, plugins=plugins)
    assert (run.notes["weights"], run.parameters["population"]) == ([0.5, 2], 7)
    run = suppliersel.solve(instance(), "plain:corner=[10,20],box=padded", plugins=plugins)
    assert (run.profit, run.parameters["box"]) == (-40, "padded")
    for spec, message in (("plain:corner=(1,2,3)", "corner cannot be"), ("sampler:populaton=3", "'population'")):
        with pytest.raises(suppliersel.InputError, match=message):
            suppliersel.solve(instance(), spec, plugins=plugins)


def test_a_function_needs_a_name_that_is_free():
    def pso(task):
        pass

    for algorithm, message in ((pso, "taken by suppliersel"), (lambda task: None, "has no name"), (3, "no algorithm")):
        with pytest.raises(suppliersel.InputError, match=message):
            suppliersel.solve(instance(), algorithm)


def test_the_padded_box_has_a_width_everywhere_and_both_ends_inside():
    def solve(task):
        width = task.upper - task.lower
        assert (width > 0).all()
        assert task.evaluate([task.lower + 0.01 * width])[1] > 0
        task.objective(task.upper - 0.01 * width)

    run = run_function(solve, SPARSE, settings="box=padded")
    assert run.orders.tolist() == [[[30, 20], [0, 0]]]


@pytest.mark.parametrize("box", ["tight", "limits", "padded"])
def test_dust_is_no_order(box):
    run = run_function(lambda task: task.objective([30, 1e-16]), instance(), settings=f"box={box}")
    assert run.profit == run.trace[-1, 2] == suppliersel.evaluate(instance(), [[[30, 1e-16]]]).profit == -55


def test_plugin_check_names_the_cure_for_a_box_without_width():
    def strict(task):
        if (task.lower == task.upper).any():
            raise ValueError("bounds must differ\nsee the manual")
        task.fitness(task.rng.uniform(task.lower, task.upper, (2000, task.lower.size)))

    verdict = suppliersel.check_plugin(strict)["runs where an offer is missing"]
    assert "ValueError: bounds must differ" in verdict
    assert "box=padded" in verdict
    assert "box=padded" in suppliersel.solve(SPARSE, strict).warnings[0]
    assert suppliersel.solve(SPARSE, "s:box=padded", plugins={"s": strict}, evaluations=99).feasible


@pytest.mark.parametrize(
    ("solve", "warning"),
    [
        (lambda task: task.fitness([task.upper] * 300), "only 300 of its 3,000 evaluations"),
        (lambda task: task.model, "it read task.model"),
        (lambda task: task.submit([[[10, 20]]]), "it submitted plans"),
        (lambda task: task.delegate("lot-for-lot"), "it delegated to lot-for-lot"),
    ],
)
def test_an_unfair_run_is_warned_of(solve, warning):
    assert warning in run_function(solve, instance(), evaluations=3000).warnings[0]


def test_delegating_to_another_black_box_is_fair():
    assert run_function(lambda task: task.delegate("igwo"), instance(), evaluations=3000).warnings == []


def test_a_fixed_seed_is_warned_of_and_claims_no_lead():
    def lucky(task):
        np.random.seed(42)
        task.objective([30, 20]), task.objective([10, 20])
        task.fitness(np.random.rand(198, 2))

    with pytest.warns(match="lucky on .*: different seeds gave the same trace") as caught:
        suppliersel.compare(instance(), [lucky, "random"], runs=5, evaluations=200, exact=False, jobs=1)
    assert len(caught) == 1
    assert [row["algorithm"] for row in rows("results/runs.csv")] == 5 * ["lucky"] + 5 * ["random"]
    page = Path("results/report.html").read_text()
    assert "lucky (!) is the best" in page
    assert "No lead is claimed" in page


TASKS = []


def in_the_child(point):
    return TASKS[-1].objective(point)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_evaluations_in_another_process_are_refused():
    def solve(task):
        TASKS.append(task)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.map(in_the_child, [task.upper])

    for misuse in (solve, lambda task: pickle.dumps(task.objective)):
        assert "would not be counted" in error_line(run_function(misuse, instance()).error)


def test_a_copy_of_the_objective_is_counted():
    assert run_function(lambda task: copy.deepcopy(task.objective)(task.upper), instance()).evaluations == 1


def test_a_typo_is_not_blamed_on_the_box():
    run = run_function(lambda task: task.objectiv, SPARSE)
    assert (run.status, run.warnings) == ("error", [])


def test_a_schedule_that_the_clock_cuts_short_is_marked():
    def solve(task):
        for _ in range(task.planned_evaluations):
            task.objective(task.lower)

    assert "the clock cut" in run_function(solve, evaluations=10**9, time_limit=0.05).warnings[0]
    assert run_function(solve, evaluations=100, time_limit=60).warnings == []


def test_a_penalty_that_has_no_effect_is_marked():
    def marks(use):
        return run_function(
            lambda task: use(task)([task.lower]), settings="constraints=penalty", evaluations=1
        ).warnings

    assert "had no effect" in marks(lambda task: task.evaluate)[0]
    assert marks(lambda task: task.fitness) == []
