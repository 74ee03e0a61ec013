"""`plugin check`: whether an algorithm can take part in a fair comparison."""

import warnings
from contextlib import closing
from dataclasses import replace

import numpy as np

from suppliersel.errors import error_line
from suppliersel.harness.budget import Budget
from suppliersel.harness.run import Run, closes
from suppliersel.harness.runner import blank_run
from suppliersel.instances.catalog import load
from suppliersel.plugin.encoding import ORDERS
from suppliersel.plugin.registry import Registry
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.model import Model
from suppliersel.settings import join_settings, split_settings
from suppliersel.study.design.job import Job
from suppliersel.study.running.process import Worker

RUNS = "runs in a spawned process"
VALID = "sends no NaN or wrong shape"
STOPS = "stops at the budget"
REPEATS = "evaluates the same points for one seed"
VARIES = "evaluates other points for another seed"
NARROW = "runs where an offer is missing"
SEVERAL = "runs with several objectives"
UNCERTAIN = "runs under scenarios"

_EVALUATIONS = 1003  # odd, so that the budget ends inside a batch
_SECONDS = 5.0


def check(algorithm: str, registry: Registry) -> dict[str, str | None]:
    """Each check that was made, with what went wrong or None. A failure ends the list."""
    spec = registry.resolve(algorithm)
    model = Model.compile(load("paper-1-1-1"))
    with_two = model.instance.with_objectives(["defects"])
    if spec.takes_objectives and spec.kind == "black-box":
        model, (name, settings) = Model.compile(with_two), split_settings(algorithm)
        if not spec.chooses_encoding:  # as with one objective, for the check `NARROW`
            spec = registry.resolve(join_settings(name, {**settings, "encoding": ORDERS}))
    # Schedules that follow the clock cannot repeat, so a black-box algorithm gets no time limit.
    budget = Budget(_EVALUATIONS) if spec.kind == "black-box" else Budget(_EVALUATIONS, _SECONDS, is_default=True)
    job = Job(model.instance, "check", spec.text, spec.fingerprints, budget, 1, stall_limit=10, audit=True)

    def run(worker: Worker, seed: int, job: Job = job) -> Run:
        outcome = worker.run(replace(job, seed=seed))
        return outcome if isinstance(outcome, Run) else outcome.applied_to(blank_run(model, spec, seed))

    with closing(Worker(registry.extra)) as worker, closing(Worker(registry.extra)) as fresh:
        first = run(worker, 1)
        verdicts = _single_run(first, must_evaluate=spec.kind != "exact")
        if any(verdicts.values()):
            return verdicts
        # Again in the same process, for state that leaks between runs; and in a new one, for unseeded randomness.
        repeats = [run(worker, 1), run(fresh, 1)]
        others = [] if spec.deterministic else [run(worker, seed) for seed in (2, 3)]
        for later in (*repeats, *others):
            if any((faults := _single_run(later, must_evaluate=False)).values()):
                return faults
        narrow = replace(job, instance=without_an_offer(job.instance), problem_id="narrow")
        broken = _single_run(run(worker, 1, narrow), must_evaluate=False) if spec.kind == "black-box" else None
        further = {SEVERAL: with_two} if spec.takes_objectives and spec.kind != "black-box" else {}
        further |= {UNCERTAIN: load("uncertain-3x3x4x10-s1")} if spec.takes_scenarios else {}
        for name, instance in further.items():  # such a run seldom ends by itself, so it need not repeat
            brief = replace(job, instance=instance, problem_id=name, budget=Budget(None, 0.5))
            verdicts[name] = next(filter(None, _single_run(run(worker, 1, brief), must_evaluate=False).values()), None)

    for text in first.warnings:
        warnings.warn(f"a comparison would mark {algorithm}: {text}", stacklevel=3)
    differs = not all(_same_points(first, again) for again in repeats)
    cure = "Seed every generator from task.rng, keep no state between runs, and let no choice follow the clock"
    verdicts[REPEATS] = f"it did not. {cure}" if differs else None
    if others:
        same = all(_same_points(first, other) for other in others)
        verdicts[VARIES] = "it did not. Remove its fixed seed, or declare deterministic = True" if same else None
    if broken is not None:
        fault = next(filter(None, broken.values()), None)
        verdicts[NARROW] = fault and f"it did not, since lower == upper there ({error_line(fault)}). Add box=padded"
    return verdicts


def without_an_offer(instance: Instance) -> Instance:
    """The instance without the first supplier's offer of the first item, so that the box has lower == upper there."""
    price = instance.price.copy()
    price[0, 0] = np.nan
    return Instance.from_dict({**instance.to_dict(), "price": price})


def _single_run(run: Run, *, must_evaluate: bool) -> dict[str, str | None]:
    """The verdicts of the checks that one run can decide: `RUNS`, `VALID` and `STOPS`."""
    if fault := run.notes.get("fault"):
        return {RUNS: None, VALID: fault}
    if run.status == "error":
        return {RUNS: run.error}
    if run.status == "timeout":
        return {RUNS: None, VALID: None, STOPS: "it hung, or swallowed the stop. Do not catch BaseException"}
    if must_evaluate and not run.evaluations:
        return {RUNS: "it evaluated nothing. Call task.fitness, task.objective or task.submit"}
    went_on = run.notes.get("refusals", 0) > 1
    return {
        RUNS: None,
        VALID: None,
        STOPS: "it went on evaluating. Do not catch BaseException" if went_on else None,
    }


def _same_points(one: Run, other: Run) -> bool:
    """Whether two runs evaluated the same batches. Two proved optima of an exact method need only be equal."""
    if one.kind == "exact" and one.status == other.status == "optimal":  # the search may depend on timing
        return closes(one.profit or 0, other.profit or 0) and closes(other.profit or 0, one.profit or 0)
    first, second = one.notes["batches"], other.notes["batches"]
    if one.kind != "black-box" and min(one.seconds, other.seconds) >= 0.9 * _SECONDS:
        shared = min(len(first), len(second))  # the clock ended both, at different places
        return bool(first[:shared] == second[:shared])
    return bool(first == second)
