"""Every function that a term accepts is held against NumPy itself, over ranks, axes and broadcasting."""

import itertools
import warnings

import numpy as np
import pytest

import suppliersel
from suppliersel import Field, InputError
from suppliersel.problem.data.vocabulary import Vocabulary
from suppliersel.problem.terms import symbolic, trial
from suppliersel.problem.terms.plan import Plan
from suppliersel.problem.terms.tape import Tape
from support import instance

RNG = np.random.default_rng(5)
ORDERS = RNG.uniform(1, 9, (2, 2, 3)) * (RNG.random((2, 2, 3)) < 0.7)
SHAPES = [(), (1,), (2,), (3,), (2, 1), (2, 2), (2, 3), (3, 2), (1, 2, 3), (2, 2, 2), (2, 3, 2), (2, 1, 2, 3)]
AXES = [None, 0, 1, -1, -2, 3, (0,), (0, 1), (-1, 0), ()]
BASE = {"demand": [[3, 4, 5]] * 2, "price": [[1, 2]] * 2}


def shaped(x, shape):
    return x.ravel()[np.arange(int(np.prod(shape))).reshape(shape)]


def data(shape):
    return np.random.default_rng(len(shape)).integers(1, 8, shape) * 1.0


def same_or_refused(expression):
    """Returns whether it is accepted. This calls the symbolic arrays alone, without the trial that compiling adds."""
    plan = Plan(tape := Tape(ORDERS.shape, np.zeros(2, bool)), ())
    try:
        ours = expression(plan.orders).copy()  # a comparison makes its steps only when it is used
        expected = np.asarray(expression(ORDERS), dtype=float)
    except (TypeError, ValueError, IndexError):
        with pytest.raises(InputError):
            under(lambda plan, _: plan.pay("mine", expression(plan.orders)))
        return False
    made = trial.Trial(tape, ORDERS, ORDERS, ORDERS[:, 0])
    assert ours.shape == expected.shape
    assert made._sums(ours.rows)[0] == pytest.approx(expected.ravel())
    return True


def under(define, **fields):
    term = type("Term", (), {"fields": {"on": Field()}, "define": lambda self, *given: define(*given)})
    vocabulary = Vocabulary()
    vocabulary.terms = {"mine": term}  # a thousand of these are made, and need not each be loaded as a plugin
    return suppliersel.Instance.from_dict({**instance(**BASE | fields).to_dict(), "on": 1}, plugins=vocabulary)


@pytest.mark.parametrize(
    "function",
    [
        np.dot,
        np.matmul,
        np.add,
        np.subtract,
        np.multiply,
        np.divide,
        np.maximum,
        np.minimum,
        np.greater,
        np.less,
        np.greater_equal,
        np.equal,
        np.not_equal,
        np.logical_and,
    ],
)
def test_two_operands_of_any_ranks(function):
    accepted = 0
    for a, b in itertools.product(SHAPES, SHAPES if function in (np.dot, np.matmul) else SHAPES[::3]):
        accepted += same_or_refused(lambda x, a=a, b=b: function(shaped(x, a), data(b)))
        accepted += same_or_refused(lambda x, a=a, b=b: function(data(b), shaped(x, a)))
    assert accepted >= 30


@pytest.mark.parametrize(
    "function", [np.sum, np.mean, np.cumsum, np.any, np.all, np.max, np.min, np.diff, np.stack, np.concatenate]
)
def test_reductions_over_any_axes(function):
    def of(x, shape):
        signed = shaped(x, shape) - 4 * (data(shape) > 5)
        return [signed, data(shape), 2 * signed] if function in (np.stack, np.concatenate) else signed

    accepted = [
        same_or_refused(lambda x, shape=shape, axis=axis, more=more: function(of(x, shape), axis=axis, **more))
        for shape, axis in itertools.product([(), (3,), (2, 1), (2, 3, 2)], AXES)
        for more in ([{}, {"keepdims": True}] if function in (np.sum, np.mean, np.any, np.all, np.max) else [{}])
    ]
    assert sum(accepted) >= 8


@pytest.mark.parametrize(
    "expression",
    [
        lambda x: np.where(data((2, 1)) > 3, x, data((3,))),
        lambda x: np.where([1, 0, 2], 5, x[0]),
        lambda x: np.clip(x, data((3,)), 5),
        lambda x: np.clip(6.0, x[0], x[1]),
        lambda x: np.transpose(x, (2, 0, 1)).reshape(3, -1).T,
        lambda x: np.ravel(x[:, ::-1, [2, 0]])[data((8,)) > 3],
        lambda x: abs(x - 4) + np.ceil(-x / 3) * np.floor(2.5) - np.floor(x - 4.5),
        lambda x: (x[0] > 2) & (x[1, 0] < 6) | (data((3,)) > 5),
        lambda x: np.ceil(x - 9).any(axis=0),
        lambda x: (x - 4) * (x[0] > 3) + (x[1] > 0) * (x[:, :1] < 5) * (x.sum() >= 9) * data((3,)),
        lambda x: (2 - (x[0] > 3) * 1 - 3 * (x[1] > 0)) * (x[0, 0] - x[1] + np.floor(x - 4)),
        lambda x: np.where(x[0] >= 4, x[1], -x) + np.where(~(x > 0), 3, 0),
        lambda x: (x > 2).astype(float) + (x - 4).astype(bool) + np.ceil(x).astype(int) + np.logical_not(x),
        lambda x: np.diff(x, prepend=0) + np.diff(x, 2, prepend=x[..., :1], append=data((2, 2, 1))),
        lambda x: np.diff(x > 0, axis=1, append=1),
        lambda x: np.hstack([x[0], data((2, 1))]).flatten().copy() + np.vstack([x[0, 0], x[1]]).sum(),
        lambda x: np.column_stack([x[0, 0], np.roll(np.flip(x[1, 1]), 1)]),
        lambda x: np.swapaxes(np.tile(np.repeat(np.moveaxis(x, 0, 2), 2, axis=0), 2), 0, 1),
    ],
)
def test_the_other_functions(expression):
    assert same_or_refused(expression)


@pytest.mark.parametrize(
    ("subscripts", "shapes"),
    [
        *[(each, [(2, 2)]) for each in ("ij,ijt->", "ij,ijt->t", "ij,ijt", "ji,ijt->tj", "ii,ijt->jt", "ab,ijt->bt")],
        *[(each, []) for each in ("ijt->tj", "iit->t", "...t->...", "jit", "i...")],
        ("i,t,ijt->j", [(2,), (3,)]),
        ("...,...t->...t", [(2, 1)]),
        ("ij,ijt->i", [(2, 1)]),
    ],
)
def test_einsum(subscripts, shapes):
    assert same_or_refused(lambda x: np.einsum(subscripts, *map(data, shapes), x))


def test_a_backlog_is_not_nothing():
    case = under(lambda plan, _: plan.pay("mine", plan.stock.any(axis=1)), backlog_cost=[1, None])
    assert suppliersel.evaluate(case, [[[0, 7, 5], [0] * 3], [[3, 4, 5], [0] * 3]]).costs["mine"] == 1


def aliased(plan, _):
    first = total = plan.orders[0]
    total += plan.orders[1]
    plan.pay("mine", first)


@pytest.mark.parametrize(
    ("define", "words"),
    [
        (aliased, "means something else on NumPy arrays: mine comes to"),
        (lambda plan, _: plan.pay("mine", (plan.orders > 0).sum() | (plan.open > 0).sum()), "means something else"),
        (lambda plan, _: plan.pay("mine", plan.orders & plan.orders), "line .* on plain NumPy arrays it raises"),
        (lambda plan, _: plan.require("mine", plan.orders * np.random.random() <= 1e9), "means something else"),
    ],
)
def test_what_numpy_reads_otherwise_is_refused_when_it_is_compiled(define, words):
    with pytest.raises(InputError, match=words):
        under(define)


def test_compiling_would_notice_a_fault_of_our_own_in_a_limit_that_is_far_from_binding(monkeypatch):
    monkeypatch.setattr(symbolic, "_dot", symbolic._matrix_product)
    with pytest.raises(InputError, match="means something else"):
        under(lambda plan, _: plan.require("mine", np.dot(data((2, 2)), plan.orders)[0] <= 1e6))


def in_place(plan, data):
    data.on, cost, count = 2 * data.on, data.order_cost, (plan.orders > 0).sum()
    cost *= plan.open
    count += 0.5 * plan.orders.sum()
    plan.pay("mine", data.on * cost + count)


@pytest.mark.parametrize(
    "define",
    [
        in_place,
        lambda plan, _: plan.pay("mine", plan.open[0] & plan.open[1]),
        lambda plan, _: plan.pay("mine", (0.1 * (plan.orders[0, 0] > 0)).sum() - 0.3 > 0),
        lambda plan, _: plan.require("mine", 0.1 * plan.orders + 0.2 * plan.orders <= 0.3 * plan.orders + plan.open),
        lambda plan, _: plan.require("mine", np.minimum(plan.orders, 1e14) <= [5, np.inf, 5]),
    ],
)
def test_rounding_and_habits_are_no_reason_to_refuse(define):
    with warnings.catch_warnings(action="error"):
        assert under(define).terms


def test_two_comparisons_add_up_as_numbers_with_a_warning_that_numpy_differs():
    with pytest.warns(match=r"test_terms_as_numpy.py, line \d+: a term counts comparisons as 1 or 0"):
        case = under(lambda plan, _: plan.pay("mine", (plan.orders > 0) + (plan.orders > 5)))
    assert suppliersel.evaluate(case, ORDERS).costs["mine"] == (ORDERS > 0).sum() + (ORDERS > 5).sum()


LOAD = np.array([[4.0], [0]])


@pytest.mark.parametrize(
    "amount",
    [
        lambda x: np.where(LOAD > 0, x / LOAD, 0),
        lambda x: np.where(LOAD == 0, 1, np.maximum(np.floor((x + 1) / LOAD), 1)),
        lambda x: np.ceil(x / LOAD)[:, 0],
        lambda x: np.where(LOAD > 0, x / LOAD > 1, x),
    ],
)
def test_a_division_by_0_that_is_masked_has_no_effect(amount):
    case = under(lambda plan, _: plan.pay("mine", amount(plan.orders)), capacity=20)
    with np.errstate(all="ignore"):
        assert suppliersel.evaluate(case, ORDERS).costs["mine"] == pytest.approx(amount(ORDERS).sum())
    assert suppliersel.solve(case, "highs:start=none").status == "optimal"


def test_one_that_is_not_masked_is_refused_also_inside_a_step():
    with pytest.raises(InputError, match="division by 0"):
        under(lambda plan, _: plan.pay("mine", np.ceil(plan.orders / LOAD)))
