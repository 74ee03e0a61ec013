"""Hold `highs` and `pyomo-highs` against SCIP on an independent model, which has a box of its own.

It exits 1 if a status, bound or optimum is refuted, or if the default needs more than 3t + 3 seconds for what
`formulation=plain` proves in t.
"""

import argparse
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import common
import edge_cases
import purchasing_cases
import user_cases
from independent import Answer, Case
from independent_edges import EdgeCase
from independent_purchasing import PurchasingCase
from independent_scenarios import ScenarioCase

import suppliersel
from suppliersel.errors import error_line

_PROVED = ("optimal", "infeasible")
_FAULTS = ("REFUTED", "SLOW")


def _with_scenarios(seed: int) -> dict[str, Any]:
    return purchasing_cases.with_scenarios(
        purchasing_cases.with_terms(purchasing_cases.draw(seed, (3, 3, 4)), seed), seed
    )


_FAMILIES: dict[str, tuple[Any, Any]] = {
    "plain": (user_cases.draw, Case),
    "purchasing": (purchasing_cases.draw, PurchasingCase),
    "terms": (lambda seed: purchasing_cases.with_terms(purchasing_cases.draw(seed), seed, least=1), PurchasingCase),
    "scenarios": (_with_scenarios, ScenarioCase),
    "edges": (edge_cases.draw, EdgeCase),
}
_TERMS = [common.ROOT / "tests" / "data" / name for name in ("terms.py", "edge_term.py")]


def check(seed: int, seconds: float, family: str) -> tuple[list[str], list[str]]:
    """What there is to count, and what there is to tell."""
    draw, reading = _FAMILIES[family]
    case = reading(data := draw(seed))
    instance = suppliersel.Instance.from_dict(data, plugins=_TERMS)
    with warnings.catch_warnings(action="ignore"):
        plain = suppliersel.solve(instance, "highs:formulation=plain", time_limit=seconds)
        default = suppliersel.solve(instance, time_limit=None if plain.status in _PROVED else seconds)
        in_pyomo = suppliersel.solve(instance, "pyomo-highs", time_limit=seconds)
        search = suppliersel.solve(instance, "lp-search" if family == "plain" else "de", time_limit=0.1)
    runs, scip = (plain, default, in_pyomo, search), case.solve(seconds)
    plans = [scip.orders, *(run.orders for run in runs), case.best_plan() if family == "edges" else None]
    best = max((min(worths) for plan in plans if plan is not None and (worths := case.worths(plan))), default=None)
    if best is not None and family != "plain" and instance.rules.quantities == "continuous":
        best -= case.worth_of_slivers()

    told = [f"REFUTED {run.algorithm}: {fault}" for run in runs if (fault := _fault(run, case, best))]
    if plain.status in _PROVED and (default.status not in _PROVED or default.seconds > 3 * plain.seconds + 3):
        told.append(f"SLOW {default.status} in {default.seconds:.1f} s, and plain in {plain.seconds:.1f} s")
    told += [
        f"warned {run.algorithm}: {text}"
        for run in (plain, default)
        for text in run.warnings
        if "min_order" not in text
    ]
    told += _differences(default, scip, case)
    counted = [
        f"default {default.status}",
        f"plain {plain.status}",
        f"pyomo-highs {in_pyomo.status}",
        f"SCIP {scip.status}",
    ]
    counted += ["proved by both the default and SCIP"] * (default.status in _PROVED and scip.status in _PROVED)
    return counted + [line.split()[0] for line in told], [f"{line} [{seed}: {data['source']}]" for line in told]


def _fault(run: suppliersel.Run, case: Case | PurchasingCase, best: float | None) -> str | None:
    if run.failed:
        return error_line(run.error or "")
    if run.profit is not None and all(_differ(each, run.profit, 1e-9) for each in case.worths(run.orders)):
        return f"its plan is worth {case.profit(run.orders)}, not {run.profit}"
    if best is not None and run.status == "infeasible":
        return f"infeasible, but a plan is worth {best}"
    if best is not None and run.bound is not None and run.bound < best and _differ(run.bound, best, 1e-8):
        return f"its bound is {run.bound}, but a plan is worth {best}"
    return None


def _differences(run: suppliersel.Run, scip: Answer, case: Case | PurchasingCase) -> list[str]:
    """Where SCIP claims something else, and has no feasible plan to show for it."""
    if scip.status == "infeasible" and run.feasible:
        return ["SCIP-wrong: infeasible"]
    if scip.objective is None or run.status not in _PROVED:
        return []
    if run.profit is None or (scip.objective > run.profit and _differ(scip.objective, run.profit, 1e-6)):
        return [f"SCIP-higher: {scip.objective} for {run.profit}, with a plan worth {case.profit(scip.orders)}"]
    if scip.status == "optimal" and _differ(scip.objective, run.profit, 1e-6):
        return [f"SCIP-wrong: optimal {scip.objective}, but our plan is worth {run.profit}"]
    return []


def _differ(a: float, b: float, share: float) -> bool:
    return abs(a - b) > share * max(abs(a), abs(b)) + 1e-6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=3, help="for SCIP and for the plain model")
    parser.add_argument("--family", choices=_FAMILIES, default="plain")
    options = parser.parse_args()
    seeds, counts = range(options.first_seed, options.first_seed + options.instances), Counter[str]()
    with ProcessPoolExecutor() as pool:
        for counted, told in pool.map(partial(check, seconds=options.seconds, family=options.family), seeds):
            counts.update(counted)
            print(*told, sep="\n", end="\n" * bool(told), flush=True)
    print(*(f"{count:5} {what}" for what, count in sorted((dict.fromkeys(_FAULTS, 0) | counts).items())), sep="\n")
    sys.exit(any(counts[fault] for fault in _FAULTS))
