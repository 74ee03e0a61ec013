import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.nelder import NelderMead
from pymoo.algorithms.soo.nonconvex.sres import SRES
from pymoo.optimize import minimize
from pymoo.problems import get_problem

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
    with pytest.raises(suppliersel.InputError, match="one objective"):
        minimize(get_problem("zdt1"), to_pymoo("gwo"))
