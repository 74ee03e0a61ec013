import numpy as np
import pytest

import suppliersel
from support import run_function, some_long

ALL = suppliersel.algorithms()
BLACK_BOX = [each["name"] for each in ALL if each["kind"] == "black-box"]


def with_quick(names, *quick):
    return some_long(names, [names.index(name) for name in quick])


@pytest.mark.parametrize(
    "name", with_quick(BLACK_BOX, "igwo", "gwo", "pso", "de", "lshade", "pymoo-ga", "nsga2", "mopso")
)
def test_it_spends_exactly_an_odd_budget_and_one_seed_gives_one_result(name):
    spec = f"{name}:constraints=repair"
    first, again, other = (suppliersel.solve("paper-1-1-1", spec, evaluations=5003, seed=s) for s in (1, 1, 2))
    assert first.evaluations == 5003
    assert np.array_equal(first.orders, again.orders)
    assert not np.array_equal(first.orders, other.orders)


@pytest.mark.parametrize("name", with_quick(BLACK_BOX, "igwo", "de"))
def test_with_repair_it_ends_feasible_on_every_scenario(name):
    for scenario in suppliersel.instance_names("paper"):
        for rules in ("printed", "published"):
            assert suppliersel.solve(scenario, f"{name}:constraints=repair", rules=rules, evaluations=101).feasible


@pytest.mark.parametrize("name", with_quick([each["name"] for each in ALL], "igwo", "mogwo", "lp-search", "highs"))
def test_it_passes_plugin_check(name):
    verdicts = suppliersel.check_plugin({"replan": "replan:steps=100000"}.get(name, name))  # else it follows the clock
    assert len(verdicts) >= 4
    assert not any(verdicts.values()), verdicts


def test_a_time_limit_lifts_the_limit_on_evaluations():
    seen = []
    for limits in ({}, {"time_limit": 0.2}):
        run_function(lambda task: seen.append(task.evaluations_left), **limits)
    assert seen == [100_000, None]
    run = suppliersel.solve("paper-1-1-1", "igwo", time_limit=0.2)
    assert run.seconds >= 0.2
    assert run.status == "feasible"
