"""A plan on a large fresh sample from the instance's distribution, which is the same for every plan.

A plan that was fitted to a sample looks better there than it is. Here it meets scenarios that no algorithm has seen.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from suppliersel.problem.costing.evaluation import evaluate_plan
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.scenarios import sample_of
from suppliersel.typing import Array

_MOST, _FEWEST = 10_000, 1_000
"""The size of the sample. It is smaller only where it would have more than `_NUMBERS` demands."""
_NUMBERS, _NUMBERS_AT_ONCE = 20_000_000, 2_000_000
_Z = 1.959964
"""Standard errors to either side, for a confidence of 95%."""


def out_of_sample(model: Model, orders: Array) -> dict[str, float] | None:
    """A plan's `profit` there, with its interval from `low` to `high`, and more; None unless scenarios are drawn."""
    if not model.scenarios or not model.instance._is_drawn or model._derivation:
        return None
    size = max(model.demand.size, model.order_cost.size)
    count = min(max(_NUMBERS // size, _FEWEST), _MOST)
    parts, late, demand, broken = [], 0.0, 0.0, 0.0
    for part in range(pieces := min(-(-count * size // _NUMBERS_AT_ONCE), count)):
        fresh = _on_fresh_sample(model, count // pieces, part)
        found = evaluate_plan(fresh, orders).outcomes
        assert found and fresh.scenarios
        parts.append(found.profits)
        late += (1 - found.fill_rate) * model.demand.sum()
        demand, broken = demand + fresh.scenarios.demand.sum() / len(found.profits), broken + found.broken / pieces

    profits, level, weight = np.concatenate(parts), model.scenarios.risk_level, model.scenarios.risk_weight
    # The mean of the worst outcomes is the mean of these, so the usual standard error holds for it too.
    edge = np.quantile(profits, 1 - level, method="inverted_cdf")
    of_tail = edge - np.maximum(edge - profits, 0) / (1 - level)
    weighted = (1 - weight) * profits + weight * of_tail
    profit, error = weighted.mean(), _Z * weighted.std(ddof=1) / np.sqrt(len(profits))
    figures = {"profit": profit, "low": profit - error, "high": profit + error, "mean": profits.mean()}
    figures |= {"tail": of_tail.mean(), "fill_rate": 1 - late / (demand or 1), "broken": broken}
    return {name: float(value) for name, value in figures.items()} | {"scenarios": len(profits)}


@lru_cache(maxsize=1)
def _on_fresh_sample(model: Model, count: int, part: int) -> Model:
    assert model.scenarios
    sample = sample_of(model.instance, count, f"fresh {part}")
    drawn = sample._replace(probability=sample.weights)._asdict()
    return replace(model, scenarios=replace(model.scenarios, **drawn))
