"""Judging a run: its plans are costed again, and what it claims is held against them."""

from dataclasses import replace

import numpy as np

from suppliersel.harness.archive import Archive
from suppliersel.harness.ledger import Ledger
from suppliersel.harness.run import OUT_OF_SAMPLE, WARNINGS, Run, closes, contradicts
from suppliersel.plugin.spec import Spec
from suppliersel.problem.costing.evaluation import evaluate_plan
from suppliersel.problem.costing.fresh import out_of_sample
from suppliersel.problem.costing.front import Front, undominated
from suppliersel.problem.costing.traces import doubt_from_traces
from suppliersel.problem.model.model import Model
from suppliersel.problem.model.objectives import Objectives
from suppliersel.typing import Array, Mask


def judge(run: Run, model: Model, spec: Spec, ledger: Ledger, error: str | None) -> Run:
    """Complete a blank run from its ledger.

    The best plan is costed again. The run is an error if that plan is infeasible, or if a plan refutes the algorithm's
    own bound or its claim that no plan exists.
    """
    _drop_unfounded_claims(model, spec, ledger)
    run = replace(
        run,
        seconds=ledger.seconds,
        evaluations=ledger.evaluations,
        notes={**ledger.notes, **({WARNINGS: ledger.warnings} if ledger.warnings else {})},
        fingerprints={**ledger.delegates, **run.fingerprints},
    )
    front = None if ledger.archive is None else ledger.archive.final_front()
    best = front[0]["orders"] if front else ledger.best
    plan = None if best is None else evaluate_plan(model, best.reshape(model.shape))
    bound = ledger.bounds[-1][1] if ledger.bounds else None
    if not error and ledger.fault:
        error = f"BadPoints: {ledger.fault}"
    if not error and plan:
        if not plan.feasible:
            error = f"the best plan is infeasible when it is costed again: {plan.violations[0]}"
        elif ledger.proved_infeasible:
            error = f"it declared the instance infeasible, but found a plan worth {plan.profit:,.6f}"
        elif bound is not None and contradicts(bound, plan.profit, model.tolerance_worth):
            error = f"its bound {bound:,.6f} is below its own feasible plan, worth {plan.profit:,.6f}"
    if error:
        return replace(run, status="error", error=error)

    run = replace(
        run,
        bound_trace=np.array(ledger.bounds).reshape(-1, 2),
        diversity=np.array(ledger.diversity_trace, dtype=float).reshape(-1, 2),
    )
    if plan is None:
        judged = replace(run, status="infeasible") if ledger.proved_infeasible else replace(run, bound=bound)
    else:
        if fresh := out_of_sample(model, plan.orders):
            run = replace(run, notes={**run.notes, OUT_OF_SAMPLE: fresh})
        ends = [plan.orders, *([front[-1]["orders"]] if front else [])]
        judged = replace(
            run._with_warnings([*filter(None, (doubt_from_traces(model, each) for each in ends))][:1]),
            status="optimal" if front is None and bound is not None and closes(bound, plan.profit) else "feasible",
            profit=plan.profit,
            bound=None if bound is None else max(bound, plan.profit),
            orders=plan.orders + 0.0,  # no negative zeros
            costs=plan.costs,
            trace=np.array(ledger.trace) * [1, 1, -1],
        )
    if front is None or ledger.archive is None or judged.status == "infeasible":
        return judged
    if beyond := beyond_bound(front, ledger.archive.bound, model):
        return replace(run, status="error", error=f"its own feasible plan lies beyond its front's bound: {beyond}")
    return _with_front(replace(judged, front_trace=ledger.archive.final_trace()), front, ledger.archive)


def _drop_unfounded_claims(model: Model, spec: Spec, ledger: Ledger) -> None:
    """An algorithm proves nothing on a model of which it does not declare that it understands all."""
    lacking = "several objectives" if model.objectives and not spec.takes_objectives else None
    lacking = "this model's fields" if spec.undeclared(model.extensions) else lacking
    lacking = "scenarios" if model.scenarios and not spec.takes_scenarios else lacking
    if lacking and (ledger.bounds or ledger.proved_infeasible):
        ledger.withdraw()
        ledger.warn(f"its bound was dropped, since it does not declare that it understands {lacking}.")


def beyond_bound(front: Front, bound: Array | None, model: Model) -> dict[str, float] | None:
    """The objectives of a plan that refutes a minimised `bound` (n, K), if there is one."""
    if bound is None:
        return None
    reach = front.minimised + _slack(model.scale, front.minimised)
    reach[:, 0] += model.tolerance_worth
    return next((front.points[at] for at in np.flatnonzero(~_is_attained(reach, bound))), None)


def _with_front(run: Run, front: Front, archive: Archive) -> Run:
    """The run with its front and bound. The front is complete if a plan attains each point of the bound."""
    if archive.bound is None:
        return replace(run, front=front)
    is_complete = _is_attained(archive.bound + _slack(archive.scale, archive.bound), front.minimised).all()
    # As a bound on profit is raised to the best plan, so this one takes in the plans that beat it by a rounding error.
    bound = front.minimised if is_complete else np.vstack([archive.bound, front.minimised])
    points = Front(front.names, front.senses, bound[undominated(bound)]).points
    return replace(run, front=front, front_bound=points, status="optimal" if is_complete else run.status)


def _slack(scale: Objectives, vectors: Array) -> Array:
    """How far a bound and a plan may be apart and still meet.

    Without a grain, a cap that excludes a plan is one resolution below it, and a plan within another may stand for it.
    """
    resolution = scale.resolution(vectors)
    return resolution * np.where(resolution <= scale.grain / 2, 1, 2.1)


def _is_attained(targets: Array, vectors: Array) -> Mask:
    """For each of the `targets` (n, K), whether one of the `vectors` is as low in every objective."""
    columns = np.ascontiguousarray(vectors.T)
    return np.array([(columns <= target[:, None]).all(axis=0).any() for target in targets], dtype=bool)
