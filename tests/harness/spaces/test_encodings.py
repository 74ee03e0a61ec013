import re
from pathlib import Path

import numpy as np
import pytest

import suppliersel
from support import ROOT, cli, instance, model_of, rows, run_function

QUICK = {"exact": False, "report": False, "progress": False, "runs": 1, "evaluations": 200, "jobs": 1}


class Lots:
    """The point is the first period's order, and the rest comes in the second."""

    def __init__(self, model, total: float = 30):
        self.lower, self.upper, self.total = [0], [total], total

    def decode(self, point):
        return [[[point[0], self.total - point[0]]]]


def variant(**members):
    return [{"lots": type("Lots", (Lots,), members)}]


def costs(points, settings="", plugins=None, source=None):
    found = []

    def probe(task):
        found.extend(task.evaluate(points))

    plugins = [*(plugins or variant()), {"probe": probe}]
    run = suppliersel.solve(
        source or instance(), f"probe:encoding=lots{settings}", plugins=plugins, evaluations=len(points)
    )
    return run.error or [each.tolist() for each in found]


def test_a_point_costs_what_its_plan_does():
    assert costs([[10], [30], [99], [4]]) == [[40, 55, 55, 34], [0, 0, 0, 6]]


def test_the_harness_settings_apply_to_the_box_of_the_encoding():
    assert costs([[20]], ",mirror=true") == [[40], [0]]
    assert costs([[4]], ",constraints=repair")[1] == [0]
    assert costs([[4]], plugins=variant(repair=True))[1] == [0]
    assert costs([[10.9]], plugins=variant(integer=True)) == [[40], [0]]
    assert costs([[30]], source=instance(capacity=25)) == [[45 - 5], [5]]


@pytest.mark.parametrize("settings", [",total=40", ",encoding.total=40", ":total=40"])
def test_an_encoding_has_parameters(settings):
    assert costs([[10]], settings) == [[60], [0]]


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"decode": lambda self, point: [1, 2, 3]}, "a plan of shape (3,)"),
        ({"decode": lambda self, point: [np.nan, 1]}, "NaN"),
        ({"decode_sparse": lambda self, points: ([1.0], [2], [0, 1, 1])}, "a cell that does not exist"),
        ({"decode_sparse": lambda self, points: ([1.0], [0], [0, 2, 2])}, "a cell that does not exist"),
        ({"decode_sparse": lambda self, points: ([1.0] * 2, [0, 0], [0, 2, 2])}, "a cell twice"),
        ({"decode": lambda self, point: None}, "returned None"),
        ({"__init__": lambda self, model: None}, "no usable box"),
    ],
)
def test_a_broken_contract_is_named(members, words):
    assert words in costs([[1]], plugins=variant(**members))


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("de:encoding=pair", "Did you mean 'pairs'"),
        ("de:encoding=pairs,share=2", "share"),
        ("de:encoding=pairs,shar=0.1", "Did you mean 'share'"),
        ("de:share=0.1", "needs encoding=pairs"),
        ("de:encoding=pairs,box=limits", "has its own"),
        ("highs:encoding=pairs", "no effect on an exact method"),
    ],
)
def test_a_bad_spec_is_refused(spec, words):
    with pytest.raises(suppliersel.InputError, match=words):
        suppliersel.solve("paper-1-1-1", spec)


def test_orders_is_the_default_down_to_the_seeds():
    one, other = suppliersel.compare(instance(), ["de", "de:encoding=orders"], **QUICK).runs()
    assert (one.seed, one.profit, one.encoding) == (other.seed, other.profit, "orders")


def test_an_edit_to_an_encoding_reruns_its_runs_alone():
    source = "import suppliersel\nclass E:\n    def __init__(self, model): self.lower, self.upper = [0], [1]\n"
    source += "    def decode(self, point): return PLAN\n"
    source += "@suppliersel.hookimpl\ndef suppliersel_encodings(): return {'mine': E}\n"
    made = []
    for plan in ("[10, 20]", "[30, 0]"):
        Path("mine.py").write_text(source.replace("PLAN", plan))
        suppliersel.compare(instance(), ["de:encoding=mine", "de"], plugins=["mine.py"], **QUICK)
        made.append(rows("results/runs.csv"))
    assert [(each[0]["profit"], each[0]["encoding"]) for each in made] == [("-40.0", "mine"), ("-55.0", "mine")]
    assert made[0][1] == made[1][1]


def test_a_set_of_open_pairs_gives_a_plan_for_one_evaluation():
    plans = []
    run = run_function(lambda task: plans.append(task.decode_pairs([[True, False]])), instance(), kind="problem-aware")
    assert (plans[0].orders.tolist(), plans[0].profit) == ([[[30, 0]]], -55)
    assert (run.profit, run.evaluations) == (-55, 1)
    assert "True or False" in run_function(lambda task: task.decode_pairs([1, 0, 1]), instance()).error


@pytest.mark.parametrize(("settings", "is_marked"), [("", True), ("encoding=pairs", False)])
def test_the_decoder_is_no_secret_help_under_another_encoding(settings, is_marked):
    run = run_function(lambda task: task.decode_pairs([1, 1]), instance(), settings, evaluations=1)
    assert any("decode_pairs" in text for text in run.warnings) == is_marked


@pytest.mark.parametrize("native", ["false", "true"])
def test_pymoo_algorithms_get_the_encoding(native):
    run = suppliersel.solve("classic-5x5x12-s1", f"pymoo-ga:encoding=pairs,native={native}", evaluations=300)
    assert run.profit > 1.2 * suppliersel.best_known("classic-5x5x12-s1").profit


def test_the_pymoo_view_takes_an_encoding():
    problem = suppliersel.SupplierProblem(model_of(instance()), Lots)
    cost, limits = problem.evaluate(np.array([[10.0], [4.0]]))
    assert cost.ravel().tolist() == [40, 34]
    assert (limits.max(axis=1) > 0).tolist() == [False, True]


def test_one_setting_goes_to_every_black_box_algorithm_without_its_own():
    settings = {"encoding": ["orders", "pairs"]}
    results = suppliersel.compare(instance(), ["de", "gwo:encoding=pairs", "lot-for-lot"], settings=settings, **QUICK)
    assert results.algorithms == ["de:encoding=orders", "de:encoding=pairs", "gwo:encoding=pairs", "lot-for-lot"]
    assert [record["encoding"] for record in results.records()] == ["orders", "pairs", "pairs", None]


@pytest.mark.parametrize(
    ("algorithm", "settings", "words"),
    [
        ("de", {"encodng": "pairs"}, "Did you mean 'encoding'"),
        ("de", {"encoding": []}, "one or more values"),
        ("de", "encoding=pairs", "Give a dict"),
        ("lot-for-lot", {"encoding": "pairs"}, "the study has none"),
        ("own", {"encoding": "pairs"}, "of its own"),
    ],
)
def test_a_setting_that_would_do_nothing_is_refused(algorithm, settings, words):
    plugins = [{"own": lambda task, encoding="gray": None}]
    with pytest.raises(suppliersel.InputError, match=words):
        suppliersel.compare(instance(), algorithm, settings=settings, plugins=plugins, **QUICK)


def test_the_example_of_the_manual_is_short():
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "encodings.md").read_text(), re.DOTALL)[1]
    assert "suppliersel_encodings" in code
    assert len(code.splitlines()) <= 25


@pytest.mark.long
def test_solve_points_to_pairs_where_orders_get_nowhere():
    assert "encoding=pairs" in cli("solve", "classic-10x10x12-s1", "-a", "pso", "--evaluations", 200).stdout


def test_the_check_finds_an_encoding_that_draws_random_numbers():
    class Dice:
        def __init__(self, model):
            self.lower, self.upper, self.shape = [0], [1], model.shape

        def decode(self, point):
            return np.random.default_rng().random(self.shape) * 3

    with pytest.warns(UserWarning, match="no point gave a feasible plan"):
        verdicts = suppliersel.check_plugin(Dice)
    assert [name for name, fault in verdicts.items() if fault] == ["gives the same plan for the same point"]
