"""Telling the user what puts a result in doubt."""

import warnings
from collections import defaultdict

from suppliersel.analysis.summary import Summary
from suppliersel.harness.run import Run
from suppliersel.report.table import counted

_MOST = 20


class ResultWarning(UserWarning):
    pass


def warn_of_run(run: Run) -> None:
    for text in run.warnings:
        warnings.warn(f"{run.algorithm}: {text}", ResultWarning, stacklevel=3)


def warn_of_study(summaries: dict[str, list[Summary]]) -> None:
    """Each doubt once, however many instances it concerns."""
    places = defaultdict(list)
    for instance, found in summaries.items():
        for summary in found:
            for text in summary.doubts:
                places[summary.algorithm, text].append(instance)
    for (algorithm, text), instances in list(places.items())[:_MOST]:
        where = instances[0] if len(instances) == 1 else counted(len(instances), "instance")
        warnings.warn(f"{algorithm} on {where}: {text}", ResultWarning, stacklevel=4)
    if len(places) > _MOST:
        warnings.warn(f"and {len(places) - _MOST:,} more, each beside its result.", ResultWarning, stacklevel=4)
