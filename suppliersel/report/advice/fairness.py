"""What makes a study's ranking doubtful: unequal hardware or tuning, or a fresh sample on which it changes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from suppliersel.analysis.summary import HIT, RANDOM, Summary, summarise
from suppliersel.report.table import listed
from suppliersel.study.store.results import StoredStudy


def unfair_conditions(results: StoredStudy) -> Iterator[str]:
    summaries = [summary for found in summarise(results).values() for summary in found]
    yield from _unequal_hardware(results, summaries)
    yield from _unequal_tuning(results, summaries)
    yield from _changed_rankings(summarise(results))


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


def _changed_rankings(summaries: Mapping[str, Sequence[Summary]]) -> Iterator[str]:
    changes = []
    for instance, found in summaries.items():
        means = [(s.mean, s.fresh("profit"), s.algorithm) for s in found if s.out_of_sample and s.mean is not None]
        swaps = [
            f"{behind} overtakes {ahead}"
            for (first, first_fresh, ahead), (second, second_fresh, behind) in combinations(sorted(means)[::-1], 2)
            if min(first - second, second_fresh - first_fresh) > HIT * abs(first)
        ]
        changes += [f"on {instance}, {listed(swaps[:3] + ['others too'] * (len(swaps) > 3))}"] if swaps else []
    if changes:
        more = f"; and so on, on {len(changes):,} instances in all" if len(changes) > 3 else ""
        cure = "Plans may be fitted to the sample's chance; a larger sample_size narrows that."
        yield f"The ranking by mean changes on fresh scenarios: {'; '.join(changes[:3])}{more}. {cure}"
