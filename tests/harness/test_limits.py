"""Limits that hold. How long things take is for `baselines/benchmarks/growth.py`; these tests count and compare."""

import time
from pathlib import Path

import numpy as np
import pytest
from growth import catalogue, daily, discounted

import suppliersel
from suppliersel import Draft, Field, InputError
from suppliersel.problem.draft import build
from suppliersel.report.advice import hints, rules_hint
from suppliersel.study.running import process
from suppliersel_lpsearch import lp
from support import instance, model_of

HANGING = """
import time, numba, numpy as np, suppliersel

class Hanging:
    def __init__(self, model, where="init"):
        self.lower, self.upper = 0, np.ones(1)
        time.sleep(600 * (where == "init"))
        if where == "compiler":
            numba.njit(slow_to_compile)(1.0)
        self.where = where

    def decode(self, point):
        time.sleep(600 * (self.where == "decode"))
        return [30, 0]

def slow_to_compile(x): return hook(x)
def hook(x): ...

@numba.extending.overload(hook)
def _(x):
    time.sleep(4)
    return lambda x: x

@suppliersel.hookimpl
def suppliersel_encodings():
    return {"hanging": Hanging}
"""


@pytest.mark.processes
@pytest.mark.filterwarnings("ignore::suppliersel.report.advice.doubts.ResultWarning")
@pytest.mark.parametrize(
    ("where", "limit", "status"),
    [("init", "time_limit", "timeout"), ("decode", "stall_limit", "timeout"), ("compiler", "time_limit", "feasible")],
)
def test_an_encoding_that_hangs_before_the_clock_starts_is_ended_but_not_one_that_compiles(
    where, limit, status, monkeypatch
):
    monkeypatch.setattr(process, "_TO_SET_UP", 3)
    Path("hanging.py").write_text(HANGING)
    options = {"plugins": ["hanging.py"], "runs": 1, "exact": False, "report": False, "jobs": 1, limit: 0.1}
    (run,) = suppliersel.compare(instance(), f"random:encoding=hanging,where={where}", **options).runs()
    assert run.status == status
    assert status == "feasible" or "its encoding took over 3 s before the run began. --stall-limit" in run.error


def test_a_slow_encoding_is_not_given_a_whole_batch_at_once_under_a_time_limit():
    class Slow:
        def __init__(self, model):
            self.lower, self.upper = 0, np.ones(1)

        def decode_sparse(self, points):
            time.sleep(0.03 * len(points))
            return np.full(len(points), 30.0), np.zeros(len(points)), np.arange(len(points) + 1)

    assert 0 < suppliersel.solve(instance(), "de:encoding=Slow", plugins=[Slow], time_limit=0.2).evaluations <= 7


def test_a_hint_solves_only_a_small_model_and_that_without_a_start(monkeypatch):
    solved, run_algorithm = [], rules_hint.run_algorithm
    monkeypatch.setattr(rules_hint, "run_algorithm", lambda *given: solved.append(given) or run_algorithm(*given))
    large = suppliersel.load("quality-20x20x12-s1", "printed")
    run = suppliersel.solve(large, "lot-for-lot")
    assert "binds in this plan" in rules_hint.order_limit_note(model_of(large), run)
    with pytest.warns(match="names no rules.*may change the answer: no order may exceed"):
        suppliersel.solve(large.to_dict() | {"rules": None}, "lot-for-lot")
    assert not solved

    rules_hint.order_limit_note(model_of("paper-1-1-1", "lingo"), suppliersel.solve("paper-1-1-1", rules="lingo"))
    ((_, spec, budget, *_),) = solved
    assert (spec.delegates, budget.seconds < 0.5) == ((), True)


def test_the_hint_about_encodings_knows_a_plan_without_any_repair():
    made = instance(price=[[1, 2]], capacity=[[12, 50]], pack_size=[[0, 5]], line_cost=1)
    assert hints._known(model_of(made)) == suppliersel.evaluate(made, [[[10, 12], [0, 10]]]).profit


@pytest.mark.parametrize("more", [{}, {"space": 1, "storage_limit": 300}])
def test_a_need_under_a_backlog_is_offered_the_lots_of_a_year_of_weeks_and_no_more(more):
    def first_order(cheap_from):
        price = np.where(np.arange(200) == cheap_from, 1, 9).reshape(1, 1, -1)
        made = instance(demand=[[5] * 200], price=price, backlog_cost=0, holding_cost=0, **more)
        draft = Draft.of(model_of(made))
        draft.cover(0, 0, 0)
        return draft.units.argmax()

    assert first_order(50) == 50
    assert first_order(150) < 150
    assert suppliersel.solve(daily(730, **more), "lot-for-lot").feasible


@pytest.mark.parametrize("kind", ["all_units", "incremental"])
def test_a_draft_finds_the_price_among_many_breaks(kind):
    case = discounted(40)
    case["price_breaks"] = [{**record, "kind": kind} for record in case["price_breaks"]]
    draft, made = Draft.of(model := model_of(case), np.full((5, 5, 12), 1e4)), suppliersel.load(case)
    for units in (0, 5, 20, 34.9, 35, 300.5, 605, 900):
        draft.set(7, float(units))
        assert draft.totals["cost"][0] == pytest.approx(
            -suppliersel.evaluate(made, draft.units.reshape(model.shape)).profit
        )


@pytest.mark.parametrize(
    ("spec", "fields", "module"),
    [("replan:steps=2000", ("min_order", "budget"), build), ("lp-search:steps=300", ("storage",), lp)],
)
def test_leaving_out_the_offers_that_a_catalogue_lacks_changes_no_result(spec, fields, module, monkeypatch):
    case = catalogue(12, *fields, suppliers=9)
    dense = suppliersel.solve(case, spec)
    monkeypatch.setattr(module, "_LARGE", 0)
    assert suppliersel.solve(case, spec).profit == pytest.approx(dense.profit, rel=1e-4 if module is lp else 0)


@pytest.mark.parametrize(
    "amount",
    [lambda x: x.cumsum(axis=2), lambda x: x.ravel()[:, None] - x.ravel(), lambda x: x - x.mean(), lambda x: x.max()],
)
def test_a_term_that_is_too_large_is_refused_before_it_is_built(amount):
    term = type(
        "Large", (), {"fields": {"on": Field()}, "define": lambda _, plan, data: plan.pay("x", amount(plan.orders))}
    )
    with pytest.raises(InputError, match=r"line \d+.*coefficients, above the limit of 30,000,000"):
        suppliersel.Instance.from_dict(daily(3650, on=1), plugins=[term])


def test_too_many_runs_are_refused_before_anything_is_written():
    with pytest.raises(InputError, match="1,000,000,001 runs, above the limit of 5,000,000"):
        suppliersel.compare("paper-1-1-1", "de", runs=10**9)
    with pytest.raises(InputError, match="above the limit"):
        suppliersel.tune("de", "paper-1-1-1", trials=10**9)
    assert not Path("results").exists()
