"""Conditions that make a study's comparison unfair: unequal hardware under a time limit, and unequal tuning."""

from collections.abc import Iterator, Sequence

from suppliersel.analysis.summary import RANDOM, Summary, summarise
from suppliersel.report.table import listed
from suppliersel.study.store.results import StoredStudy


def unfair_conditions(results: StoredStudy) -> Iterator[str]:
    summaries = [summary for found in summarise(results).values() for summary in found]
    yield from _unequal_hardware(results, summaries)
    yield from _unequal_tuning(results, summaries)


def _unequal_hardware(results: StoredStudy, summaries: Sequence[Summary]) -> Iterator[str]:
    timed = [s for s in summaries if s.kind != "exact" and results.settings["budgets"][s.kind].endswith(" s")]
    if len(processors := sorted({name for s in timed for name in s.processors})) > 1:
        named = listed(processors)
        yield f"Runs under a time limit were made on different hardware, which favours those on the faster: {named}."


def _unequal_tuning(results: StoredStudy, summaries: Sequence[Summary]) -> Iterator[str]:
    budgets = {name: its[-1].budget for name, its in results._tunings.items()}
    kinds = {s.kind for s in summaries if s.algorithm in budgets}
    tunable = (s for s in summaries if s.kind in kinds and s.name != RANDOM)
    rivals = list(dict.fromkeys(s.algorithm for s in tunable))
    if len({budgets.get(name) for name in rivals}) > 1:
        each = [f"{name} had {budgets[name]}" for name in rivals if name in budgets]
        untuned = [name for name in rivals if name not in budgets]
        yield f"Tuning was not equal: {'; '.join(each)}" + (f"; {listed(untuned)} had none." if untuned else ".")
