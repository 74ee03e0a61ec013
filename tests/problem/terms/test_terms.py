"""The language of terms, and what a user's term gets for free."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import suppliersel
from suppliersel import Field, InputError
from support import DATA, cli, rows

BASE = {"rules": "classic", "demand": [[10, 20, 5], [4, 0, 9]], "price": [[1, 2], [3, 2]], "order_cost": 5}
BASE |= {"holding_cost": 1, "capacity": 50, "items": ["a", "b"], "suppliers": ["x", "y"]}
CARBON = {**BASE, "name": "case", "emission": [[3, 1], [1, 1]], "carbon_cap": 70}
PLAN = np.array([[[7, 0, 2.5], [3, 25, 0]], [[0, 0, 0], [4, 1, 9]]])
WEIGHTS = np.arange(1.0, 4)


def under(define, **fields):
    term = type("Term", (), {"fields": fields or {"on": Field()}, "define": lambda self, *given: define(*given)})
    return suppliersel.Instance.from_dict({**BASE, **dict.fromkeys(term.fields, 1)}, plugins=[{"mine": term}])


@pytest.mark.parametrize(
    "amount",
    [
        lambda x: x[0, :, 1:] * 2 - x[1, :, :-1] / 4 + 1,
        lambda x: x @ WEIGHTS + x[0, 0].dot(WEIGHTS),
        lambda x: np.array([1, 5]) @ x[0] * WEIGHTS,
        lambda x: x[0].T @ np.arange(4).reshape(2, 2),
        lambda x: np.sum(x, axis=1, keepdims=True) * np.ones((2, 1)) * WEIGHTS,
        lambda x: x.mean(axis=(0, 1)).cumsum() * WEIGHTS,
        lambda x: np.cumsum(x, axis=2) * WEIGHTS,
        lambda x: sum(row.sum() * k for k, row in enumerate(x)),
        lambda x: np.maximum(x[0], x[1]) + np.minimum(x[0], [5, np.inf, 1]),
        lambda x: abs(np.diff(x, axis=-1)) + x[..., 1:].clip(2, 6),
        lambda x: np.ceil(x / 4) + np.floor(x.sum() / 7),
        lambda x: (x > 0) * WEIGHTS + (x > 3) + (x < 4),
        lambda x: (x.sum(axis=(0, 2)) > 0) * [1, 10] + x[1].any(axis=1),
        lambda x: ((x[0] > 0) & (x[1] > 2)) * 3 + ((x[0] > 5) | (x[1] > 0)),
        lambda x: x.max(axis=2) - x.min(),
        lambda x: np.where(WEIGHTS > 1, x, 2 * x).reshape(-1)[[0, 5, 4]],
        lambda x: np.stack([x[0], 2 * x[1]], axis=1)[:, 1] + np.concatenate([x[0], np.ones((1, 3))])[1:],
    ],
)
def test_a_term_means_what_numpy_does(amount):
    case = under(lambda plan, data: plan.pay("mine", amount(plan.orders)))
    assert suppliersel.evaluate(case, PLAN).costs["mine"] == pytest.approx(np.sum(amount(PLAN)))


@pytest.mark.parametrize(
    ("define", "words"),
    [
        (lambda plan, data: plan.pay("x", plan.orders * plan.spend), "not linear"),
        (lambda plan, data: plan.pay("x", plan.orders.sum() / plan.open.sum()), "multiply out"),
        (lambda plan, data: plan.pay("x", plan.orders**2), "cannot state"),
        (lambda plan, data: plan.pay("x", np.sort(plan.orders)), "cannot state np.sort"),
        (lambda plan, data: plan.pay("x", plan.orders.std()), "cannot state .std. Use sums"),
        (lambda plan, data: plan.pay("x", np.array([plan.orders.sum(), 1])), "np.array cannot use it.*np.stack"),
        (lambda plan, data: plan.pay("x", max(plan.orders.sum(), 3)), "no value yet"),
        (lambda plan, data: plan.pay("x", np.ceil(plan.orders) * plan.spend), "unless one factor is 0 or 1"),
        (lambda plan, data: plan.pay("x", plan.orders.astype(int)), "Use np.floor or np.ceil"),
        (lambda plan, data: plan.pay("x", plan.mean_of_largest(plan.orders, 20)), "above 0 and at most 1"),
        (lambda plan, data: plan.require("x", plan.orders.sum() < 3), "compared by <="),
        (lambda plan, data: plan.require("x", 1 <= plan.orders.sum() <= 3), "one at a time"),
        (lambda plan, data: plan.pay("x", plan.orders / 0), "NaN or infinity"),
        (lambda plan, data: plan.pay("holding", plan.orders), "the model's own"),
        (lambda plan, data: plan.pay("x", plan.orders * data.demand.T), "ValueError"),
        (lambda plan, data: plan.pay("x", data.demnd), "no field 'demnd'. Did you mean 'demand'"),
    ],
)
def test_anything_else_is_refused_with_its_line(define, words):
    with pytest.raises(InputError, match=rf"the term mine, test_terms.py, line \d+ \(`.*`\): .*{words}"):
        under(define)


@pytest.mark.parametrize(
    ("limit", "place"),
    [
        (lambda plan: plan.orders.sum() <= 1, (None, None, None)),
        (lambda plan: plan.orders.sum(axis=(0, 2)) <= 20, (None, "y", None)),
        (lambda plan: plan.orders[:, 1].sum() <= 20, (None, "y", None)),
        (lambda plan: (plan.orders > 0).sum(axis=1) <= 1, ("a", None, "1")),
        (lambda plan: plan.spend.sum(axis=(0, 1)).cumsum() <= 80, (None, None, "3")),
    ],
)
def test_a_violation_names_its_place(limit, place):
    (found,) = suppliersel.evaluate(under(lambda plan, data: plan.require("mine", limit(plan))), PLAN).violations
    assert (found.constraint, found.item, found.supplier, found.period) == ("mine", *place)


def test_a_field_needs_its_plugin_and_its_fellows():
    with pytest.raises(InputError, match=r"unknown field 'emission'.*--plugin"):
        suppliersel.Instance.from_dict(CARBON)
    with pytest.raises(InputError, match="carbon_cap: the term carbon also needs emission"):
        suppliersel.Instance.from_dict({**BASE, "carbon_cap": 1}, plugins=[DATA / "terms.py"])


@pytest.mark.parametrize("fields", [{}, {"Bad Name": Field()}, {"demand": Field()}, {"budget": Field()}])
def test_a_term_whose_fields_cannot_be_used_is_skipped(fields):
    term = type("Term", (), {"fields": fields, "define": print})
    with pytest.warns(UserWarning, match="the term mine"):
        assert suppliersel.Instance.from_dict({**BASE, "budget": 99}, plugins=[{"mine": term}]).extras


@pytest.mark.parametrize("name", ["carbon", "paidexcess", "sources", "defectcap", "onboarding", "rewards", "trucks"])
def test_the_check_shows_that_the_views_agree(name):
    assert list(suppliersel.check_plugin(name, plugins=[DATA / "terms.py"]).values()) == [None] * 4


def test_the_check_passes_a_limit_that_sets_the_search_bound():
    class Ramp:
        fields = {"ramp": Field("suppliers"), "ramp_fee": Field()}

        def define(self, plan, data):
            rise = np.diff(plan.orders.sum(axis=0), prepend=0)
            plan.require("ramp", rise <= data.ramp[:, None])
            plan.pay("change", data.ramp_fee * abs(rise))

    assert not any(suppliersel.check_plugin(Ramp).values())


def test_the_check_finds_a_term_that_means_something_else_on_numbers():
    class TwoFaced:
        fields = {"fee": Field()}

        def define(self, plan, data):
            plan.pay("fee", plan.orders * (1 + isinstance(plan.orders, np.ndarray)))

    assert [check for check, fault in suppliersel.check_plugin(TwoFaced).items() if fault] == [
        "the evaluator agrees with define on plain NumPy arrays"
    ]


def test_the_check_fails_a_term_that_states_nothing():
    term = type("Idle", (), {"fields": {"cap": Field()}, "define": lambda self, plan, data: plan.orders.sum() <= 1})
    assert "states nothing" in str(suppliersel.check_plugin(term))


@pytest.mark.long
def test_a_study_resumes_notices_an_edit_and_opens_without_the_plugin():
    shutil.copy(DATA / "terms.py", "mine.py")
    suppliersel.save(suppliersel.Instance.from_dict(CARBON, plugins=["mine.py"]), "case.json")
    options = {"plugins": ["mine.py"], "runs": 1, "evaluations": 300, "report": False, "jobs": 1}

    def made():
        suppliersel.compare("case.json", "de:constraints=repair", **options)
        return rows("results/runs.csv")

    first = made()
    assert made() == first
    Path("mine.py").write_text(Path("mine.py").read_text().replace("<= data.carbon_cap", "<= 9 * data.carbon_cap"))
    assert float(made()[0]["profit"]) > float(first[0]["profit"])
    Path("mine.py").unlink()
    assert cli("report", "results").returncode == 0
    assert "It has carbon_cap, emission." in Path("results/report.html").read_text()
    assert suppliersel.Results("results").instance("case").to_dict()["carbon_cap"] == 70
