"""Products, means of the largest and the bound by cost, against every whole plan of a small model in plain NumPy."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import suppliersel
from suppliersel import Draft, Field, InputError
from suppliersel.problem.data.vocabulary import Vocabulary
from suppliersel.problem.views.pyomo import profit_in_milp
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.lagrangian import lagrangian_bound
from support import instance, quantity_case, some_long

TOP = 12
"""The oracle tries every order up to this size. No optimum here needs more than 10."""


def total(x):
    return x.sum(axis=(-3, -2, -1))


def by_supplier(x):
    return x.sum(axis=(-3, -1))


def by_period(x):
    return x.sum(axis=(-3, -2))


def shortages(plan):
    return 9 * np.maximum(np.arange(5) - plan.stock[..., 0, -1:], 0) - np.arange(5)


# Each gives a cost, and an amount that must be at most 0. They take one plan, or the oracle's stack of plans.
TERMS = {
    "rebate": lambda p: (-(0.4 * by_supplier(p.spend) * (by_supplier(p.spend) > 25)).sum(axis=-1), 0),
    "surcharge": lambda p: (total(0.5 * p.spend * (p.orders >= 3)), 0),
    "signed product": lambda p: (((by_period(p.orders) - 4) * ~(p.orders[..., 0, 0, :] > 0)).sum(axis=-1), 0),
    "both": lambda p: (-30 * (by_supplier(p.orders) > 2).all(axis=-1), 0),
    "product of binaries": lambda p: (-14 * ((p.orders[..., 0, 0, :] > 1) * (p.orders[..., 0, 1, :] > 0)).sum(-1), 0),
    "exactly": lambda p: (np.where(total(p.orders) == 9, -40, 0), 0),
    "worst": lambda p: (p.mean_of_largest(shortages(p), 0.3, axis=-1), 0),
    "worst limited": lambda p: (0, p.mean_of_largest(shortages(p), 0.5, axis=-1) - 8),
    "peak": lambda p: (6 * p.mean_of_largest(p.orders[..., 0, :, :], 0.5, axis=-1).sum(axis=-1), 0),
    "share": lambda p: (0, (by_supplier(p.orders) - 0.6 * total(p.orders)[..., None]).max(axis=-1)),
    "smoothing": lambda p: (5 * abs(np.diff(by_period(p.orders), prepend=6)).sum(axis=-1), 0),
    "full trucks": lambda p: (0, (np.ceil(p.orders / 5) - p.orders / 5 - 0.25).max(axis=(-3, -2, -1))),
    "value": lambda p: (-9 * total(p.orders), p.stock[..., 0, -1] - 2),
}


def drawn(seed):
    rng = np.random.default_rng(seed)
    data = {"rules": "classic:quantities=integer", "demand": rng.integers(1, 5, (1, 2)), "holding_cost": 1}
    data |= {"price": rng.integers(3, 7, (1, 2)), "order_cost": rng.integers(0, 12, 2)}
    return data | [{}, {"capacity": 1e9}, {"capacity": 6}][seed % 3]


def under(term, data):
    def define(self, plan, _):
        cost, excess = term(plan)
        plan.pay("mine", cost)
        plan.require("mine", excess + 0 * total(plan.orders) <= 0)

    vocabulary = Vocabulary()
    vocabulary.terms = {"mine": type("Term", (), {"fields": {"on": Field()}, "define": define})}
    return suppliersel.Model.compile(suppliersel.Instance.from_dict({**data, "on": 1}, plugins=vocabulary))


def mean_of_largest(amounts, share, axis):
    """Each amount is cut into ten equal slices, so that the share is a whole number of them."""
    slices = np.sort(np.repeat(amounts, 10, axis=-1))
    return slices[..., -round(share * slices.shape[-1]) :].mean(axis=-1)


def every_plan(term, data):
    """The plans, and their profits; minus infinity for one that is infeasible."""
    sizes = range(int(min(TOP, data.get("capacity", TOP))) + 1)
    orders = np.array(list(itertools.product(sizes, repeat=4)), dtype=float).reshape(-1, 1, 2, 2)
    stock, spend = (orders.sum(axis=2) - data["demand"]).cumsum(axis=2), orders * data["price"][:, :, None]
    cost, excess = term(SimpleNamespace(orders=orders, spend=spend, stock=stock, mean_of_largest=mean_of_largest))
    cost = cost + total(spend) + stock.sum(axis=(1, 2)) + total((orders > 0) * data["order_cost"][:, None])
    return orders, np.where((stock >= 0).all(axis=(1, 2)) & (excess <= np.float64(1e-9)), -cost, -np.inf)


@pytest.mark.parametrize("name", TERMS)
def test_the_optimum_and_the_bound_are_right_with_a_capacity_a_huge_one_or_none(name):
    for seed in range(3):
        data = drawn(seed + 3 * len(name))
        model, best = under(TERMS[name], data), every_plan(TERMS[name], data)[1].max()
        run = suppliersel.solve(model.instance, "highs:start=none")
        assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(best), [])
        assert model.search_bound.max() < 200
        lagrangian_bound(model, Clock(0.05), (bounds := []).append)
        assert min(bounds, default=np.inf) >= best - 1e-6


@pytest.mark.parametrize("name", TERMS)
def test_the_evaluator_a_draft_and_the_milp_agree_on_any_plan(name):
    data = drawn(2)
    model, (plans, profits) = under(TERMS[name], data), every_plan(TERMS[name], data)
    draft, rng = Draft.of(model), np.random.default_rng(0)
    in_box = (plans <= model.search_bound).all(axis=(1, 2, 3))
    chosen = [rng.choice(np.flatnonzero(in_box & is_wanted), 4) for is_wanted in (profits > -np.inf, profits < 0)]
    for plan, profit in zip(plans[np.ravel(chosen)], profits[np.ravel(chosen)], strict=True):
        for cell, units in enumerate(plan.flat):
            draft.set(cell, units)
        found, totals = suppliersel.evaluate(model.instance, plan), draft.totals[0]
        assert found.feasible == (not totals["broken"]) == (profit > -np.inf)
        if found.feasible:
            assert (found.profit, -totals["cost"], profit_in_milp(model, plan)) == pytest.approx((profit,) * 3)


@pytest.mark.parametrize(("name", "optimum"), [("rebate", -457), ("share-without-capacity", -567), ("value", 180)])
def test_cases_without_a_capacity(name, optimum):
    run = suppliersel.solve(quantity_case(name))
    assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(optimum, abs=1e-3), [])


def test_a_cvar_is_proved_as_a_mean_of_the_largest_and_found_where_it_is_written_through_min():
    def cvar(plan):
        left = plan.stock[0, 0] - np.linspace(50, 150, 20)
        return plan.mean_of_largest(np.maximum(left, 0) + 30 * np.maximum(-left, 0), 0.2), 0

    through_min = quantity_case("worst-fifth")
    run = suppliersel.solve(under(cvar, {k: v for k, v in through_min.to_dict().items() if k != "worst_of"}).instance)
    assert (run.status, run.profit) == ("optimal", pytest.approx(-778.523, abs=1e-3))
    assert suppliersel.solve(through_min, "replan").profit == pytest.approx(run.profit)


@pytest.mark.parametrize("size", [1e-2, 1, 1e5])
@pytest.mark.parametrize("fields", [{"demand": [[0]]}, {"demand": [[1e-3]], "order_cost": 0}])
@pytest.mark.parametrize("is_mean", [True, False])
def test_steps_on_steps_are_proved_where_only_the_term_gives_the_scale(size, fields, is_mean):
    needs = np.array([50, 90, 150]) * size

    def loss(stock):
        return np.maximum(stock - needs, 0) + 30 * np.maximum(needs - stock, 0)

    def term(plan):
        losses = loss(plan.stock[0, 0])
        return plan.mean_of_largest(losses, 1 / 3) if is_mean else losses.max(), 0

    data = instance(price=[[0.5]], holding_cost=0, **fields).to_dict()
    stock = (30 * needs[2] + needs[0]) / 31  # where the worst shortage costs as much as the worst surplus
    best = loss(stock).max() + 0.5 * (stock + data["demand"][0][0]) + np.sum(data["order_cost"])
    run = suppliersel.solve(under(term, data).instance, "highs:start=none")
    assert (run.status, run.profit, run.warnings) == ("optimal", pytest.approx(-best, rel=1e-5), [])


def in_lots_of(size, term):
    """The term with its quantities and its money `size` times as large."""

    def scaled(plan):
        parts = {name: getattr(plan, name) / size for name in ("orders", "spend", "stock")}
        cost, excess = term(SimpleNamespace(**parts, mean_of_largest=plan.mean_of_largest))
        return cost * size, excess

    return scaled


@pytest.mark.parametrize("seed", some_long(range(400), quick=range(13)))
def test_no_small_plan_beats_the_proof_in_any_units(seed):
    rng, term, data = np.random.default_rng(seed), list(TERMS.values())[seed % len(TERMS)], drawn(seed // len(TERMS))
    data["demand"] = data["demand"] * (rng.random() < 0.7)
    size, best = rng.choice([1e-2, 1, 37, 1e4, 1e7]), every_plan(term, data)[1].max()
    data |= {name: data[name] * size for name in ("demand", "order_cost", "capacity") if name in data}
    model = under(
        in_lots_of(size, term), data | {"rules": "classic", "capacity": min(data.get("capacity", 1e14), 1e14)}
    )
    run = suppliersel.solve(model.instance, "highs:start=none", time_limit=5)
    assert run.status == "optimal" and run.profit >= best * size - 1e-6 * abs(best * size) - 1e-3


def test_a_gain_far_beyond_the_demand_stays_in_the_box():
    model = under(
        lambda p: (-3e6 * (total(p.orders) > 1e6) + abs(np.diff(by_period(p.orders))).sum(), 0),
        instance().to_dict() | {"holding_cost": 0},
    )
    assert suppliersel.solve(model.instance).profit == pytest.approx(2e6 - 10, abs=1e-2)


def test_a_term_under_which_more_always_pays_is_refused():
    model = under(lambda p: (-9 * np.maximum(total(p.orders) - 50, 0), 0), instance().to_dict())
    with pytest.raises(InputError, match=r"ever more of item 1 .* Give it a capacity"):
        suppliersel.solve(model.instance)


def test_a_share_that_one_supplier_cannot_meet_is_infeasible():
    assert suppliersel.solve(under(TERMS["share"], instance().to_dict()).instance).status == "infeasible"


def test_a_mean_of_the_largest_cannot_be_rewarded():
    with pytest.raises(InputError, match=r"write -plan\.mean_of_largest"):
        under(lambda p: (-p.mean_of_largest(p.orders, 0.5), 0), instance().to_dict())
