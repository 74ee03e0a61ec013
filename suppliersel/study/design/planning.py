"""From the arguments of `compare` to a study."""

from collections.abc import Iterable, Mapping

from suppliersel.errors import InputError
from suppliersel.harness.budget import Budget
from suppliersel.instances.catalog import Names, Source, load_all
from suppliersel.plugin.registry import Registry
from suppliersel.study.design.grid import with_settings
from suppliersel.study.design.job import STALL_LIMIT
from suppliersel.study.design.study import (
    DEFAULT_ALGORITHMS,
    DEFAULT_RUNS,
    DEFAULTS_FOR_FRONTS,
    REFERENCE,
    Study,
    cross,
    understood,
    with_stand_ins,
)


def plan_study(
    registry: Registry,
    instances: Iterable[Source] = (),
    algorithms: Iterable[str] | None = None,
    rules: str | None = None,
    settings: Mapping[str, object] | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    stall_limit: float = STALL_LIMIT,
    exact: bool = True,
    diversity: bool = False,
    objectives: Names = None,
) -> Study:
    """Every algorithm on every instance that it understands. With `exact`, `highs` is added as the reference."""
    loaded = load_all(instances, rules, registry, objectives)
    usual = DEFAULTS_FOR_FRONTS if any(each.objectives for each in loaded) else DEFAULT_ALGORITHMS
    texts = with_settings(usual if algorithms is None else algorithms, settings or {}, registry)
    specs = [registry.resolve(text) for text in texts]
    if exact and not any(spec.canonical == REFERENCE for spec in specs):
        specs.insert(0, registry.resolve(REFERENCE))
    if not specs:
        raise InputError("there is nothing to run. Name an algorithm, such as igwo.")
    cells = cross(loaded, specs, runs, diversity)
    cells, left_out = understood(with_stand_ins(cells, registry) if algorithms is None else cells)
    return Study(cells, registry, Budget(evaluations, time_limit), seed, stall_limit, left_out=left_out)
