"""Telling the user what puts a result in doubt."""

import warnings
from collections import Counter, defaultdict

from suppliersel.analysis.summary import summarise
from suppliersel.errors import error_line
from suppliersel.harness.run import Run
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.costing.traces import doubt_from_traces
from suppliersel.problem.model.model import Model
from suppliersel.report.advice.fairness import unfair_conditions
from suppliersel.report.table import counted, listed
from suppliersel.study.store.results import StoredStudy

_MOST_SHOWN = 20


class ResultWarning(UserWarning):
    """Something puts a result in doubt."""


class FailureWarning(ResultWarning):
    """Runs failed. The command line says so in its own way, at the end."""


def failures(results: StoredStudy) -> list[str]:
    """The ten commonest causes of failed runs, a line each."""
    failed = (run for run in results.runs(plans=False) if run.failed)
    causes = Counter((run.algorithm, run.status, error_line(run.error or "")) for run in failed)
    return [
        f"{status}: {name}, {count} of its runs: {error}" for (name, status, error), count in causes.most_common(10)
    ]


def warn_of_run(run: Run) -> None:
    for text in run.warnings:
        warnings.warn(f"{run.algorithm}: {text}", ResultWarning, stacklevel=3)


def warn_of_plan(model: Model, plan: Evaluation) -> None:
    """Warn if a term's limit or cost depends on orders of a tiny quantity."""
    if doubt := doubt_from_traces(model, plan.orders):
        warnings.warn(doubt, ResultWarning, stacklevel=4)


def warn_of_study(results: StoredStudy) -> None:
    """Warn of failed runs, unfair conditions and each doubt. A doubt is given once for all whom it concerns alike."""
    places, summaries = defaultdict(list), summarise(results)
    if any(summary.failures for found in summaries.values() for summary in found):
        warnings.warn("\n".join(failures(results)), FailureWarning, stacklevel=4)
    for sentence in unfair_conditions(results):
        warnings.warn(sentence, ResultWarning, stacklevel=4)
    for instance, found in summaries.items():
        for summary in found:
            for text in summary.doubts:
                places[summary.algorithm, text].append(instance)
    doubts = defaultdict(list)
    for (algorithm, text), instances in places.items():
        doubts[tuple(instances), text].append(algorithm)
    for (where, text), algorithms in list(doubts.items())[:_MOST_SHOWN]:
        place = where[0] if len(where) == 1 else counted(len(where), "instance")
        warnings.warn(f"{listed(algorithms)} on {place}: {text}", ResultWarning, stacklevel=4)
    if len(doubts) > _MOST_SHOWN:
        warnings.warn(f"and {len(doubts) - _MOST_SHOWN:,} more, each beside its result.", ResultWarning, stacklevel=4)
