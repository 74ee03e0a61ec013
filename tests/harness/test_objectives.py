"""What a black-box algorithm sees of several objectives, whether it takes them or is scalarised."""

import numpy as np
import pytest

import suppliersel
from suppliersel.harness.scalarised import even_weights
from suppliersel.plugin.registry import Registry
from suppliersel.problem.costing.front import undominated
from suppliersel.study.design.planning import plan_study
from support import instance

# Cost rises as the score does. Six units from two suppliers, of which the better one charges for its first delivery.
CASE = instance(
    rules="classic:quantities=integer",
    demand=[[6]],
    price=[[1, 2]],
    order_cost=[0, 3],
    measures={"score": {"unit": [[1, 2]], "better": "higher"}},
    objectives=["score"],
    max_end_stock=0,
)
GREEN = suppliersel.generate("green-classic", 3, 4, 5)


def run(solve, case=CASE, settings="encoding=orders", understands="objectives", **budget):
    solve.understands = understands
    return suppliersel.solve(case, f"mine:{settings}", plugins=[{"mine": solve}], **budget or {"evaluations": 200})


def sample(task, count=10):
    return task.rng.uniform(task.lower, task.upper, (count, task.lower.size))


@pytest.mark.filterwarnings("ignore")
def test_objectives_are_minimised_and_count_as_evaluations():
    def solve(task):
        points = np.array([[6, 0], [2, 4], [1, 1]])
        seen.extend([*task.objectives(points), task.problem.evaluate(points)[0]])

    seen = []
    done = run(solve)
    assert seen[0].tolist()[:2] == seen[2].tolist()[:2] == [[6, -6], [13, -10]]
    assert (seen[1].tolist(), done.evaluations, done.notes.get("scalarised_weights")) == ([0, 0, 4], 6, None)
    assert done.front.points == [{"profit": -6, "score": 6}, {"profit": -13, "score": 10}]
    assert done.front_trace[:, [0, 2, 3]].tolist() == [[1, 6, -6], [2, 13, -10]]
    run(solve, CASE.with_objectives([]))
    assert seen[3].tolist()[:2] == [[6], [13]]


@pytest.mark.filterwarnings("ignore")
def test_asking_for_objectives_without_declaring_them_names_the_cure():
    assert 'understands = "objectives"' in run(lambda task: task.objectives(sample(task)), understands="all").error


@pytest.mark.parametrize(("objectives", "count"), [(2, 10), (3, 10), (4, 10), (5, 15)])
def test_the_weights_are_even_and_begin_with_the_ends(objectives, count):
    weights = even_weights(objectives)
    assert len(np.unique(weights, axis=0)) == count and weights.sum(axis=1) == pytest.approx(1)
    assert weights[:objectives].tolist() == np.eye(objectives).tolist()


def test_each_weight_gets_an_equal_part_of_the_budget_and_its_own_schedule():
    def solve(task):
        starts.append((task.progress, task.planned_evaluations))
        while True:
            task.fitness(sample(task, 7))
            last[len(starts)] = task.progress

    starts, last = [], {}
    done = run(solve, understands=(), evaluations=1000)
    assert (starts, set(last.values())) == ([(0, 100)] * 10, {0.98})
    assert (done.evaluations, done.notes["scalarised_weights"], done.warnings) == (1000, 10, [])
    assert run(solve, understands=(), evaluations=3).evaluations == 3
    starts.clear()
    assert run(solve, understands=(), time_limit=0.5).seconds >= 0.5 and len(starts) > 3


@pytest.mark.parametrize("way", ["fitness", "objective", "evaluate", "problem"])
def test_the_weights_lead_to_plans_that_no_weighted_sum_reaches(way):
    plans = np.array([[6 - n, n] for n in range(7)], dtype=float)

    def solve(task):
        values = {
            "fitness": lambda: task.fitness(plans),
            "objective": lambda: [task.objective(plan) for plan in plans],
            "evaluate": lambda: task.evaluate(plans)[0],
            "problem": lambda: task.problem.evaluate(plans)[0][:, 0],
        }[way]()
        chosen.append(int(np.argmin(values)))

    chosen = []
    run(solve, understands=(), evaluations=70)
    assert chosen[:2] == [0, 6] and len(set(chosen) - {0, 6}) >= 3  # all between the ends lie above their chord


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_a_feasible_plan_ranks_first_and_the_search_is_the_same_in_any_unit(unit):
    def solve(task):
        ranks.append(np.argsort(task.fitness([[1, 1], *([6 - n, n] for n in range(7))])).tolist())

    ranks, measures = [], {"score": {"unit": [[unit, 2 * unit]], "better": "higher"}}
    for case in (CASE, suppliersel.Instance.from_dict(CASE.to_dict() | {"measures": measures})):
        run(solve, case, understands=(), evaluations=80)
    assert ranks[:10] == ranks[10:] and {each[-1] for each in ranks} == {0}


def test_the_default_encoding_is_the_one_that_fits():
    def encoding(case, spec):
        return suppliersel.solve(case, spec, evaluations=20).encoding

    specs = "random", "random:encoding=orders", "random:box=limits", "random:encoding=lots"
    assert [encoding(GREEN, spec) for spec in specs] == ["pairs", "orders", "orders", "lots"]
    assert (encoding(CASE, "random"), encoding(GREEN.with_objectives([]), "random")) == ("lots", "orders")


def test_the_trace_holds_the_front_as_it_was():
    def solve(task):
        while True:
            seen.extend(task.objectives(sample(task))[0])

    seen = []
    done = run(solve, GREEN, "encoding=pairs", evaluations=2000)
    seen, numbers = np.array(seen), done.front_trace[:, 0].astype(int)
    assert (done.front_trace[:, 2:] == seen[numbers - 1]).all() and (
        np.diff(done.front_trace[:, :2], axis=0) >= 0
    ).all()
    for end in (10, 20, 2000):
        traced = done.front_trace[numbers <= end, 2:]
        assert traced[undominated(traced)].tolist() == seen[undominated(seen[:end])].tolist()


@pytest.mark.parametrize("name", ["suppliers", "visits", "cover"])
def test_lp_search_is_refused_an_objective_that_it_cannot_weigh_and_replan_stands_in(name):
    measures = {"visits": {"delivery": 1, "better": "higher"}, "cover": {"stock": 1, "better": "higher"}}
    case = instance(capacity=40, measures=measures, objectives=[name])
    with pytest.raises(suppliersel.InputError, match=f"the objective {name}.*replan"):
        suppliersel.solve(case, "lp-search")
    assert [cell.spec.label for cell in plan_study(Registry(), [case]).cells][-2:] == ["random", "replan"]


def test_a_part_too_short_for_a_search_gets_a_warning():
    with pytest.warns(match="under 3 generations"):
        suppliersel.solve(GREEN, "de", evaluations=2000)
