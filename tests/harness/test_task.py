import copy
import time
from contextlib import suppress

import numpy as np
import pytest

from suppliersel.harness.budget import Budget
from support import instance, run_function

OPTIMAL, DEARER = [[[10, 20]]], [[[30, 0]]]  # worth -40 and -55


def sample(task, count=10):
    return task.rng.uniform(task.lower, task.upper, (count, task.lower.size))


@pytest.mark.parametrize(
    "route",
    [
        lambda task: task.fitness(sample(task)),
        lambda task: task.problem.evaluate(sample(task)),
        lambda task: copy.deepcopy(task.problem).evaluate(sample(task)[0]),
        lambda task: task.problem._evaluate(sample(task)[0], {}),
        lambda task: task.submit(np.zeros(task.model.shape)),
        lambda task: task.delegate("random"),
    ],
)
def test_every_route_is_metered_and_the_stop_passes_except_exception(route):
    def solve(task):
        while True:
            with suppress(Exception):
                route(task)

    run = run_function(solve, evaluations=103)
    assert (run.evaluations, run.error) == (103, None)


def test_points_past_the_budget_do_not_count():
    run = run_function(lambda task: task.fitness([[0, 0], [30, 0], [10, 20]]), instance(), evaluations=2)
    assert run.profit == -55


def test_the_trace_has_each_improvement_at_its_evaluation():
    run = run_function(lambda task: task.fitness([[0, 0], [30, 0], [30, 5], [10, 20]]), instance())
    assert run.trace[:, [0, 2]].tolist() == [[2, -55], [4, -40]]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("constraints=penalty,penalty=3", [40, -40 + 3 * 40, 38 + 3]),
        ("constraints=repair", [40, 40, 40]),
        ("constraints=repair,mirror=true", [50, 100, 50]),  # the box ends at (30, 20)
    ],
)
def test_constraint_handling(settings, expected):
    seen = []
    run_function(lambda task: seen.extend(task.fitness([[10, 20], [0, 0], [10, 19]])), instance(), settings)
    assert seen == expected


def test_feasibility_ranks_any_feasible_point_first_then_by_violation():
    seen = []
    run_function(lambda task: seen.extend(task.fitness([[10, 20], [99, 99], [10, 19.99], [0, 0]])), instance())
    assert seen == sorted(set(seen))


@pytest.mark.parametrize(
    ("bound", "orders", "status"),
    [
        (-40, OPTIMAL, "optimal"),
        (-39.999, OPTIMAL, "feasible"),
        (-41, OPTIMAL, "error"),
        (0, [[[0, 0]]], "no_solution"),
    ],
)
def test_a_bound_decides_the_status(bound, orders, status):
    run = run_function(lambda task: (task.submit(orders), task.prove(bound)), instance(), kind="exact")
    assert run.status == status
    assert run.feasible == (status in ("optimal", "feasible"))


def test_a_plan_refutes_a_claim_of_infeasibility():
    run = run_function(lambda task: (task.submit(DEARER), task.prove_infeasible()), instance(), kind="exact")
    assert run.status == "error"


def test_a_solver_may_hand_in_one_plan_just_after_its_time():
    def solve(task):
        time.sleep(task.seconds_left + 0.01)
        task.submit(DEARER)
        task.submit(OPTIMAL)

    assert run_function(solve, instance(), kind="exact", time_limit=0.01).profit == -55


def test_a_delegate_returns_its_plan():
    plans = []
    run = run_function(lambda task: plans.append(task.delegate("lot-for-lot", 5)), instance(), kind="exact")
    assert plans[0].tolist() == OPTIMAL
    assert run.profit == -40
    assert "lot-for-lot" in run.fingerprints


def test_ctrl_c_carries_the_best_plan():
    def solve(task):
        task.submit(DEARER)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        run_function(solve, instance())
    assert caught.value.run.profit == -55


@pytest.mark.parametrize(
    ("given", "black_box", "other"),
    [
        ((None, None), (100_000, None), (None, 60)),
        ((7, None), (7, None), (None, 60)),
        ((None, 2), (None, 2), (None, 2)),
        ((7, 2), (7, 2), (None, 2)),
    ],
)
def test_the_budget_of_each_kind(given, black_box, other):
    for kind, expected in (("black-box", black_box), ("problem-aware", other), ("exact", other)):
        budget = Budget(*given).for_kind(kind)
        assert (budget.evaluations, budget.seconds) == expected
