"""Running one algorithm on one model."""

import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from types import ModuleType

import numpy as np

from suppliersel.harness.budget import Budget
from suppliersel.harness.fairness import NO_WIDTH, NO_WIDTH_RAISES, black_box_doubts
from suppliersel.harness.isolation import seeded_globals
from suppliersel.harness.ledger import Ledger
from suppliersel.harness.run import Interrupted, Run
from suppliersel.harness.scalarised import drive_on_all_objectives
from suppliersel.harness.spaces import space_of
from suppliersel.harness.spaces.encoded import BadEncoding
from suppliersel.harness.spaces.space import Space
from suppliersel.harness.suitability import beyond, fitted, refuse_unfit
from suppliersel.harness.task import Task
from suppliersel.harness.verdict import judge
from suppliersel.harness.versions import versions_for
from suppliersel.plugin import imports
from suppliersel.plugin.hooks import GROUP
from suppliersel.plugin.parameters import signature
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.sources import IN_PYTHON, SET_UP_IS_MISSING
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.problem.model.model import Model

_SMALL = 1000
"""With so few orders an exact method may finish before it delegates, so its delegates are prepared only then."""


def run_algorithm(
    model: Model,
    spec: Spec,
    budget: Budget,
    seed: int,
    registry: Registry,
    start: Callable[[Budget], Ledger] = Ledger,
    watching: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> Run:
    """Make one run in this process. An exception in the algorithm gives a run with the status `error`.

    `budget` comes from `Budget.for_kind`. `start` opens the ledger, which starts the clock. Before that, a plugin's
    code runs within `watching("encoding")` and `watching("prepare")`, so that the caller can tell if it hangs.
    """
    refuse_unfit(model, spec := fitted(spec, model, registry))
    run = blank_run(model, spec, seed)
    if reasons := why_infeasible(model):
        return replace(run, status="infeasible", notes={"infeasible": reasons})
    model.search_bound  # noqa: B018  (an unbounded instance is bad input, not a failed run)
    space, ledger, error, interrupted = None, None, None, False
    try:
        with imports.recording(spec.entry.imports):
            with seeded_globals(seed):  # set-up may draw random numbers too, and must not depend on earlier runs
                with watching("encoding") if spec.encoding else nullcontext():
                    space = space_of(model, spec)
                with watching("prepare"):
                    _prepare(model, spec)
                    prepare_rest = partial(_prepare_costing_and_delegates, space, model, spec, registry)
                    if not (defers := spec.kind == "exact" and model.price.size <= _SMALL):
                        prepare_rest()
            with seeded_globals(seed):
                ledger = start(budget)
                rng, later = np.random.default_rng(seed), prepare_rest if defers else None
                task = Task(space, spec.handling, ledger, rng, registry, later, spec.takes_objectives)
                drive_on_all_objectives(spec, task)
        for doubt in black_box_doubts(ledger, spec.handling) if spec.kind == "black-box" else ():
            ledger.warn(doubt)
        if spec.encoding and "submitted plans" in ledger.beyond_black_box and not ledger.used_fitness:
            ledger.warn("its encoding had no effect, since it submits plans. Leave the setting out.")
    except KeyboardInterrupt:
        interrupted = True
    except BadEncoding as raised:
        error = f"BadPoints: {raised}"
    except BaseException as raised:
        below_harness = raised.__traceback__.tb_next if raised.__traceback__ else None
        error = "".join(traceback.format_exception(type(raised), raised, below_harness)).strip()
        if (
            isinstance(raised, AttributeError)
            and isinstance(raised.obj, ModuleType)
            and spec.entry.package == IN_PYTHON
        ):
            error += f". {SET_UP_IS_MISSING}"
        elif (
            spec.kind == "black-box"
            and ledger
            and space
            and not space.has_width
            and isinstance(raised, NO_WIDTH_RAISES)
        ):
            ledger.warn(NO_WIDTH)
    run = judge(run, model, spec, ledger or Ledger(budget), error)
    theirs = [entry for key, entry in registry.by_key.items() if key in run.fingerprints and entry.package != GROUP]
    used = [name for entry in theirs for name in entry.imports]
    modules = imports.fingerprints([*used, *spec.entry.imports] if theirs else ())
    run = replace(run, fingerprints={**run.fingerprints, **modules})
    if interrupted:
        raise Interrupted(run)
    return run


def blank_run(model: Model, spec: Spec, seed: int) -> Run:
    """A run that has found nothing."""
    return Run(
        instance=model.instance.name,
        rules=str(model.instance.rules),
        algorithm=spec.text,
        kind=spec.kind,
        seed=seed,
        status="no_solution",
        parameters=spec.parameters,
        versions=versions_for(spec),
        fingerprints=spec.fingerprints,
    )


def _prepare(model: Model, spec: Spec) -> None:
    """Let the algorithm import and compile what it needs while no clock runs."""
    # Allocate and free 16 MB. After that glibc keeps smaller freed blocks for reuse, instead of giving them back to
    # the system. Otherwise each batch may have to page its memory in anew.
    np.empty(2 << 20)
    if model.objectives:
        import moocore  # noqa: F401

        model.scale  # noqa: B018
    prepare: Callable[..., object] = getattr(spec.create(), "prepare", lambda: None)
    wanted = signature(prepare).parameters.get("model")
    prepare(model) if wanted and wanted.default is wanted.empty else prepare()


def _prepare_costing_and_delegates(space: Space, model: Model, spec: Spec, registry: Registry) -> None:
    if not spec.encoding:  # an encoding has been tried already
        space.measure(space.lower[None].copy())
    if spec.kind == "black-box":
        space.ceiling  # noqa: B018
    for choice in spec.choices_of_delegates:
        for other in [each for each in map(registry.resolve, choice) if not beyond(each, model)][:1]:
            _prepare(model, other)
            _prepare_costing_and_delegates(space_of(model, other), model, other, registry)
