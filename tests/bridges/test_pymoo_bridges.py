import pickle

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.sres import SRES
from pymoo.core.callback import Callback, CallbackCollection
from pymoo.core.problem import Problem
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from pymoo.termination.default import DefaultSingleObjectiveTermination

import suppliersel
from suppliersel import from_pymoo, to_pymoo
from support import instance, model_of


@pytest.mark.parametrize("wrapped", [from_pymoo(DE, pop_size=20), from_pymoo(NelderMead()), from_pymoo(SRES)])
def test_a_wrapped_algorithm_spends_its_budget_and_repeats(wrapped):
    options = {"plugins": [{"w": wrapped}], "evaluations": 1203, "seed": 4}
    first, second = (suppliersel.solve("paper-1-1-1", "w:constraints=repair", **options) for _ in range(2))
    assert (first.evaluations, first.error) == (1203, None)
    assert first.profit == second.profit


@pytest.mark.parametrize("name", ["pymoo-ga", "pymoo-de", "pymoo-pso", "pymoo-cmaes"])
def test_a_box_with_no_width_is_no_obstacle(name):
    run = suppliersel.solve(instance(price=[[[1, None]]]), f"{name}:constraints=repair", evaluations=300)
    assert (run.profit, run.evaluations) == (pytest.approx(-55, abs=1e-4), 300)


def test_a_keyword_that_pymoo_would_swallow_is_refused():
    with pytest.raises(TypeError, match="Did you mean 'pop_size'"):
        from_pymoo(DE, popsize=5)


@pytest.mark.parametrize("name", ["gwo", "igwo", "pso", "de", "lshade", "random"])
def test_ours_run_under_minimize_with_an_exact_budget(name):
    problem = get_problem("sphere", n_var=3)
    result, again = (minimize(problem, to_pymoo(name), ("n_eval", 3003), seed=1) for _ in range(2))
    assert result.algorithm.evaluator.n_eval == 3003
    assert result.F == problem.evaluate(result.X) < 0.02
    assert np.array_equal(result.X, again.X)


def test_constraints_callbacks_history_and_generations_work(capsys):
    sizes = []
    options = {"callback": lambda a: sizes.append(len(a.pop)), "save_history": True, "verbose": True}
    result = minimize(get_problem("g6"), to_pymoo("de:f=0.7,cr=0.9,population=30"), ("n_gen", 150), seed=1, **options)
    assert sizes == [30] * 150
    assert len(result.history) == 150
    assert (result.G <= 0).all()
    assert result.F[0] == pytest.approx(-6961.81, rel=1e-3)
    assert "n_eval" in capsys.readouterr().out


def test_repair_works_on_the_supplier_problem():
    problem = suppliersel.SupplierProblem(model_of("paper-1-1-1"))
    result = minimize(problem, to_pymoo("gwo:constraints=repair"), ("n_eval", 200), seed=1)
    assert suppliersel.evaluate("paper-1-1-1", problem.orders(result.X)).profit == -result.F[0]


def test_what_cannot_work_is_refused():
    with pytest.raises(suppliersel.InputError, match="black-box"):
        to_pymoo("highs")
    with pytest.raises(suppliersel.InputError, match="numeric bounds"):
        minimize(Problem(n_var=2), to_pymoo("gwo"))


def test_a_keyword_for_an_operator_beside_the_algorithm_reaches_it():
    runs = [
        suppliersel.solve(instance(), "w", plugins={"w": from_pymoo(DE, CR=cr)}, evaluations=900) for cr in (0.3, 0.9)
    ]
    assert runs[0].error is None
    assert runs[0].trace[:, 2].tolist() != runs[1].trace[:, 2].tolist()


@pytest.mark.parametrize(("spec", "constraints"), [("w", 0), ("w:native=true", 17)])
def test_native_handling_shows_pymoo_the_constraints(spec, constraints):
    seen = set()

    class Watched(SRES):
        def _advance(self, infills=None, **kwargs):
            seen.add(infills.get("G").shape[1])
            super()._advance(infills, **kwargs)

    wrapped = from_pymoo(lambda: Watched(n_offsprings=50))
    run = suppliersel.solve("paper-1-1-1", spec, plugins={"w": wrapped}, evaluations=303)
    assert (run.error, run.evaluations, seen) == (None, 303, {constraints})


class Capped(suppliersel.SupplierProblem):
    def __init__(self, model):
        super().__init__(model)
        self.n_ieq_constr += 1

    def _evaluate(self, x, out, *args, **kwargs):
        super()._evaluate(x, out)
        out["G"] = np.append(out["G"], x[1] - 5)


def test_an_override_of_evaluate_is_called_also_under_our_algorithms():
    problem = Capped(model_of(instance()))
    assert problem.evaluate(np.array([[10.0, 20], [30, 0]]))[1][:, -1].tolist() == [15, -5]
    assert minimize(problem, to_pymoo("de:population=20"), ("n_eval", 2000), seed=1).X[1] <= 5


@pytest.mark.parametrize(
    ("termination", "evaluations"),
    [
        (DefaultSingleObjectiveTermination(n_max_evals=120_003, n_max_gen=10**6, period=10**6), 120_003),
        (TerminateIfAny(get_termination("n_eval", 120_003), get_termination("n_gen", 10**6)), 120_003),
        (TerminateIfAny(get_termination("n_eval", 120_003), get_termination("n_gen", 7)), 7000),
        (TerminateIfAll(get_termination("n_eval", 3000), get_termination("n_gen", 7)), 7000),
    ],
)
def test_the_limits_inside_a_termination_are_read(termination, evaluations):
    result = minimize(get_problem("sphere", n_var=2), to_pymoo("gwo:population=1000"), termination, seed=1)
    assert result.algorithm.evaluator.n_eval == evaluations


def test_a_large_batch_is_one_generation_that_every_callback_sees_and_the_result_pickles():
    sizes = []

    class Sizes(Callback):
        def _update(self, algorithm):
            sizes.append(len(algorithm.pop))

    problem, algorithm = get_problem("sphere", n_var=4000), to_pymoo("gwo:population=100")
    minimize(problem, algorithm, ("n_gen", 3), seed=1, callback=CallbackCollection(Sizes()))
    assert sizes == [100] * 3
    result = minimize(problem, algorithm, ("n_gen", 2), seed=1)
    assert pickle.loads(pickle.dumps(result)).F == result.F
