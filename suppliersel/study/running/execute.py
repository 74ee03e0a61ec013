"""Carrying a study out: run what is missing, and commit each run as it ends."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

from suppliersel.errors import InputError
from suppliersel.harness.run import Run
from suppliersel.harness.runner import blank_run
from suppliersel.harness.suitability import fitted
from suppliersel.plugin.hooks import KINDS
from suppliersel.plugin.spec import Spec
from suppliersel.problem.model.diagnosis import why_infeasible
from suppliersel.study.design.study import Study
from suppliersel.study.running.local import Executor, LocalExecutor, Outcome
from suppliersel.study.store.outline import make_latest
from suppliersel.study.store.results import StoredStudy, write_csv
from suppliersel.study.store.shelf import changing_study
from suppliersel.study.store.store import Store

Progress = Callable[[int, int, int, bool], None]
"""A callback that is told how many runs are made, are to be made, and are reused; and whether a worker compiles."""


def execute(
    study: Study, folder: Path, *, jobs: int | None, scheduler: str | None, command: str, progress: Progress
) -> None:
    """Make the study the folder's latest, and make the runs that it lacks. The caller is `holding` the folder."""
    for model in () if study.design else study.models:  # an infeasible variant is a result
        for reason in why_infeasible(model):
            warnings.warn(f"{model.instance.name} is infeasible: {reason}", stacklevel=2)
    for sentence in study.left_out:
        warnings.warn(sentence, stacklevel=2)
    executor = executor_for(study, jobs, scheduler)
    try:
        with Store.open(folder) as store:
            settings = {
                "kind": study.kind,
                "command": command,
                "seed": int(study.seed),
                "budgets": {kind: str(study.budget.for_kind(kind)) for kind in KINDS},
                "diversity": any(cell.diversity for cell in study.cells),
                "left_out": study.left_out,
                "specs": {cell.spec.label: cell.spec.text for cell in study.cells},
            }
            if study.design:
                families = {model.instance.name: study.design.base for model in study.models}
                settings |= {"design": asdict(study.design), "families": families}
            with changing_study(folder, store.db):
                outline, to_do = store.register(study)
                make_latest(store.db, replace(outline, settings=settings))
            make_runs(study, store, to_do, executor, progress)
    except KeyboardInterrupt:
        with suppress(InputError):  # there may be no store yet
            write_csv(StoredStudy(folder))
        raise
    finally:
        executor.close()


def make_runs(study: Study, store: Store, to_do: list[str | None], executor: Executor, progress: Progress) -> None:
    """Make each run that has a key in `to_do`, which comes from `Store.register`, and commit it as it ends."""
    models = {id(model.instance): model for model in study.models}
    made, total = 0, len(to_do) - to_do.count(None)
    jobs = (replace(job, key=key) for (_, _, job), key in zip(study.jobs(), to_do, strict=True) if key)

    def commit(outcomes: list[Outcome]) -> None:
        finished = []
        for job, outcome in outcomes:
            if not isinstance(outcome, Run):
                model, spec = models[id(job.instance)], study.registry.resolve(job.algorithm)
                outcome = outcome.applied_to(blank_run(model, fitted(spec, model, study.registry), job.seed))
            finished.append(
                (job, replace(outcome, versions=outcome.versions | study.versions) if study.versions else outcome)
            )
        store.add(finished)

    progress(made, total, len(to_do) - total, False)
    with _deferred_interrupt() as interrupted:
        for outcomes in executor.run(jobs):
            commit(outcomes)
            made += len(outcomes)
            progress(made, total, len(to_do) - total, executor.is_compiling)
            if interrupted.is_set():
                commit(executor.close())
                raise KeyboardInterrupt


@contextmanager
def _deferred_interrupt() -> Iterator[threading.Event]:
    """Turn Ctrl-C into a flag, so that it cannot fall between the end of a run and its commit."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return
    usual = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)


def executor_for(study: Study, jobs: int | None, scheduler: str | None) -> Executor:
    if scheduler is None:
        return LocalExecutor(study.registry.extra, jobs)
    from suppliersel.study.running.cluster import DaskExecutor

    specs: list[Spec] = [fitted(cell.spec, cell.model, study.registry) for cell in study.cells]
    specs += [study.registry.resolve(other) for spec in specs for other in spec.delegates]
    needed = {key: fingerprint for spec in specs for key, fingerprint in spec.fingerprints.items()}
    return DaskExecutor(scheduler, study.registry.extra, needed)
