"""Time 100,000 evaluations in one peer library. `speed.py` runs this in the peers' own environment.

The model's arrays come as JSON on standard input. Each peer gets the function that its user would write:
NumPy, one point at a time, with a static penalty.
"""

import json
import sys
import time
from typing import Any

import numpy as np

POPULATION, EVALUATIONS = 100, 100_000
M = {name: np.array(values) for name, values in json.load(sys.stdin).items()}
UPPER = M["search_bound"].ravel()
calls = 0


def fitness(x: np.ndarray) -> float:
    global calls
    calls += 1
    orders = np.floor(x).reshape(M["search_bound"].shape)
    stock = ((orders * M["good_share"][:, :, None]).sum(axis=1) - M["demand"]).cumsum(axis=1)
    ordering = (M["order_cost"] * orders.any(axis=0)).sum()
    profit = (orders * M["margin"]).sum() - ordering - (stock * M["holding_cost"]).sum()
    violation = np.maximum(-stock, 0).sum() + np.maximum(M["space"] @ stock - M["storage_limit"], 0).sum()
    return float(100 * violation - profit)


def niapy() -> Any:
    from niapy.algorithms.basic import GreyWolfOptimizer
    from niapy.problems import Problem
    from niapy.task import Task

    class Orders(Problem):
        def _evaluate(self, x: np.ndarray) -> float:
            return fitness(x)

    task = Task(problem=Orders(UPPER.size, 0, UPPER), max_evals=EVALUATIONS)
    return lambda: GreyWolfOptimizer(population_size=POPULATION, seed=1).run(task)


def mealpy() -> Any:
    from mealpy import GWO, FloatVar

    problem = {"obj_func": fitness, "bounds": FloatVar(lb=0 * UPPER, ub=UPPER), "minmax": "min", "log_to": None}
    return lambda: GWO.OriginalGWO(epoch=EVALUATIONS // POPULATION - 1, pop_size=POPULATION).solve(problem, seed=1)


def pymoo() -> Any:
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    class Orders(ElementwiseProblem):
        def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = fitness(x)

    problem = Orders(n_var=UPPER.size, n_obj=1, xl=0 * UPPER, xu=UPPER)
    return lambda: minimize(problem, DE(pop_size=POPULATION), ("n_eval", EVALUATIONS), seed=1)


if __name__ == "__main__":
    from importlib.metadata import version

    run = {"niapy": niapy, "mealpy": mealpy, "pymoo": pymoo}[sys.argv[1]]()
    start = time.perf_counter()
    run()
    print(json.dumps([version(sys.argv[1]), calls, time.perf_counter() - start]))
