"""Tuning an algorithm's parameters with a tree-structured Parzen estimator (TPE).

A trial runs one set of values on every instance, with the same seeds as all other trials. Its score, which is
minimised, is the mean of g / (1 + |g|) over its runs, where g is the gap in profit or, with several objectives, in
hypervolume; a run with no feasible plan scores 1. Trials go in batches, each a small study on the usual workers and
store. Every run is stored and the sampler is seeded, so the same command replays its trials, and goes on from there.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import Any

from suppliersel.errors import InputError, error_line
from suppliersel.harness.budget import Budget
from suppliersel.harness.run import Run
from suppliersel.instances.suites import shipped_for
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.model import Model
from suppliersel.settings import join_settings, split_settings
from suppliersel.study.design.study import REFERENCE, Cell, Study, refuse_too_many
from suppliersel.study.running.execute import Progress, executor_for, make_runs
from suppliersel.study.running.local import Executor
from suppliersel.study.store import schema
from suppliersel.study.store.best_front import BestFront
from suppliersel.study.store.outline import Member, Outline, stored
from suppliersel.study.store.reference import Reference
from suppliersel.study.store.store import Store
from suppliersel.study.store.tunings import Tuning, save_tuning
from suppliersel.study.tuning.ranges import Range
from suppliersel.study.tuning.sampler import Sampler

_BATCH = 4
"""Trials in a batch. It is fixed, so that the result does not depend on the number of workers."""
_REFERENCE_BUDGET = Budget(None, 10.0)
_GUIDED_TRIES, _TRIES = 5, 500
"""Tries by TPE, and tries in all, to find values that are new and that the algorithm accepts.

TPE keeps returning to its favourites, so the later tries are random.
"""


class Tuner:
    """One tuning: it asks the sampler for values, runs them, and tells it their scores."""

    def __init__(self, first: Study, ranges: Mapping[str, Range], trials: int) -> None:
        """`first` is the first trial: the SPEC as it was given, on every instance."""
        refuse_too_many(trials * len(first))
        self._spec, self._ranges, self._count = first.cells[0].spec, ranges, trials
        self._sampler, self._trials = Sampler(ranges, first.seed), list[dict[str, Any]]()
        self._first, self._seen = replace(first, versions=self._sampler.versions), {self._spec.canonical}

    def run(self, folder: Path, jobs: int | None, scheduler: str | None, progress: Progress) -> Tuning:
        """Make the trials, and store and return the result. The caller is `holding` the folder."""
        first, reference = self._first, self._first.registry.resolve(REFERENCE)
        needed = replace(first, cells=(*first.cells, Cell(first.models[0], reference, 1)))
        with Store.open(folder) as store, closing(executor_for(needed, jobs, scheduler)) as executor:
            self._gaps = self._gap_functions(store, executor, reference)
            self._try([self._spec], store, executor, progress)
            proposals = self._proposals()
            while asked := list(islice(proposals, min(self._count - len(self._trials), _BATCH))):
                scores = self._try([spec for _, spec in asked], store, executor, progress)
                for (trial, _), score in zip(asked, scores, strict=True):
                    self._sampler.tell(trial, score)
            save_tuning(store.db, tuning := self._result())
        return tuning

    def _gap_functions(self, store: Store, executor: Executor, exact: Spec) -> list[Callable[[Run], float | None]]:
        """For each model, a run's gap, so that instances of any size weigh alike.

        It is from the shipped plan or front; else from that of a short run of `exact`, or its bound if it has no plan.
        """
        models = self._first.models
        cells = tuple(Cell(model, exact, 1) for model in models if not shipped_for(model))
        study = replace(self._first, cells=cells, budget=_REFERENCE_BUDGET)
        outline, to_do = store.register(study)
        make_runs(study, store, to_do, executor, lambda *_: None)
        runs = {cells[member.problem].model: run for member, run in _runs_of(store, outline)}
        return [_gap_function(model, runs.get(model)) for model in models]

    def _proposals(self) -> Iterator[tuple[Any, Spec]]:
        """Yield the sampler's trials with their SPECs, until no new values turn up.

        Values that the algorithm refuses, or that have been tried, are skipped and cost no trial.
        """
        (name, fixed), tries, refusal = split_settings(self._spec.text), 0, None
        while (tries := tries + 1) <= _TRIES:
            trial, values = self._sampler.ask(at_random=tries > _GUIDED_TRIES)
            try:
                spec = self._first.registry.resolve(join_settings(name, {**fixed, **values}))
            except InputError as error:
                self._sampler.drop(trial, is_refused=True)
                refusal = error
                continue
            if spec.canonical in self._seen:
                self._sampler.drop(trial, is_refused=False)
            else:
                self._seen.add(spec.canonical)
                tries = 0
                yield trial, spec
        if refusal and len(self._seen) == 1:
            raise refusal.within("the ranges hold no other values that can be used")
        why = f" Some were refused: {refusal}" if refusal else ""
        warnings.warn(
            f"tuning ends after {len(self._seen)} trials: the ranges hold no other values.{why}", stacklevel=2
        )

    def _try(self, specs: Sequence[Spec], store: Store, executor: Executor, progress: Progress) -> list[float]:
        """Run and record one trial for each SPEC, and return their scores."""
        first, before = self._first, len(self._trials) * len(self._first)
        cells = tuple(replace(cell, spec=spec) for spec in specs for cell in first.cells)
        outline, to_do = store.register(study := replace(first, cells=cells))
        total = self._count * len(first)

        def overall(made: int, _: int, reused: int, is_compiling: bool) -> None:
            progress(before + made + reused, total, 0, is_compiling)

        make_runs(study, store, to_do, executor, overall)
        found = list(_runs_of(store, outline))
        for spec in specs:
            mine = [(member, run) for member, run in found if member.algorithm == spec.label]
            if not self._trials and all(run.failed for _, run in mine):
                raise InputError(f"every run of {spec.text} failed: {error_line(mine[0][1].error or '')}")
            gaps = [self._gaps[member.problem](run) for member, run in mine]
            feasible = [gap for gap in gaps if gap is not None]
            score = fmean(1.0 if gap is None else gap / (1 + abs(gap)) for gap in gaps)
            shares = {"gap": fmean(feasible) if feasible else None, "feasible": len(feasible) / len(gaps)}
            self._trials.append({"spec": spec.text, "score": score, **shares})
        return [trial["score"] for trial in self._trials[-len(specs) :]]

    def _result(self) -> Tuning:
        first, best = self._first, min(self._trials, key=lambda trial: trial["score"])
        spec, models = first.registry.resolve(best["spec"]), first.models
        values = {name: spec.parameters[name] for name in (*self._ranges, "encoding") if name in spec.parameters}
        plural = "s" if len(models) > 1 else ""
        counts = f"{len(self._trials)} trials x {len(first.cells[0])} runs x {len(models)} instance{plural}"
        budget = f"{counts}, at {first.budget.for_kind(spec.kind)}"
        names = {model.digest: model.instance.name for model in models}
        return Tuning(spec.text, values, self._sampler.importance(), self._trials, names, budget)


def _runs_of(store: Store, outline: Outline) -> Iterator[tuple[Member, Run]]:
    for member, row in stored(store.db, schema.WITHOUT_PLANS, outline.members):
        yield member, schema.decode(row, None, instance="", rules="", algorithm=member.algorithm)


def _gap_function(model: Model, exact: Run | None) -> Callable[[Run], float | None]:
    """Without an `exact` run, gaps are from what is shipped."""
    known = exact or shipped_for(model)
    if known and known.front:
        best = BestFront(model, [exact] if exact else [])
        return lambda run: 1 - best.share(run.front.minimised) if run.front else None
    if not known or model.objectives or (value := known.bound if known.profit is None else known.profit) is None:
        raise InputError(f"{REFERENCE} finds no plan for {model.instance.name}. See why with `solve`, or leave it out.")
    return lambda run: Reference("bound", value).gap(run.profit)
