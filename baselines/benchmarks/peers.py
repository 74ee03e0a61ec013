"""Time 100,000 evaluations in one peer library. `speed.py` runs this in that peer's own environment.

The model's arrays come as JSON on standard input. Each peer gets the function that its user would write:
NumPy with a static penalty, for one point at a time or, where the peer allows it, for a whole batch.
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


def fitness_of_batch(points: Any) -> np.ndarray:
    global calls
    calls += len(points)
    orders = np.floor(points).reshape(-1, *M["search_bound"].shape)
    stock = (np.einsum("nijt,ij->nit", orders, M["good_share"]) - M["demand"]).cumsum(axis=2)
    ordering = (M["order_cost"] * orders.any(axis=1)).sum(axis=(1, 2))
    profit = (orders * M["margin"]).sum(axis=(1, 2, 3)) - ordering - (stock * M["holding_cost"]).sum(axis=(1, 2))
    overflow = np.maximum(M["space"] @ stock - M["storage_limit"], 0).sum(axis=1)
    return np.asarray(100 * (np.maximum(-stock, 0).sum(axis=(1, 2)) + overflow) - profit)


def minionpy(algorithm: str) -> Any:
    from minionpy import Minimizer

    bounds = [(0.0, float(upper)) for upper in UPPER]
    size = 18 * UPPER.size if algorithm == "LSHADE" else POPULATION  # as ours
    options = {"population_size": size, "x_tol": -1.0}  # never stop early
    return Minimizer(
        lambda points: fitness_of_batch(points).tolist(), bounds, None, algorithm, EVALUATIONS, seed=1, options=options
    ).optimize


def scipy() -> Any:
    from scipy.optimize import differential_evolution

    start = np.random.default_rng(1).random((POPULATION, UPPER.size)) * UPPER
    options = {"init": start, "maxiter": EVALUATIONS // POPULATION - 1, "tol": 0, "polish": False, "seed": 1}
    return lambda: differential_evolution(
        lambda columns: fitness_of_batch(columns.T),
        [(0, upper) for upper in UPPER],
        strategy="rand1bin",
        vectorized=True,
        updating="deferred",
        **options,
    )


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

    library, algorithm = sys.argv[1:]
    makers = {"niapy": niapy, "mealpy": mealpy, "pymoo": pymoo, "scipy": scipy, "minionpy": lambda: minionpy(algorithm)}
    times: list[float] = []
    while len(times) < 9 and sum(times) < 5:
        run, calls, start = makers[library](), 0, time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    print(json.dumps([version(library), calls, float(np.median(times))]))
