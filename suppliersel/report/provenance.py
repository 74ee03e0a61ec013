"""What, in how a study came about, bears on its fairness."""

from collections.abc import Iterator

from suppliersel.analysis.encodings import RANDOM
from suppliersel.harness.run import PROCESSOR
from suppliersel.report.table import listed
from suppliersel.study.results import StoredStudy


def unfair_conditions(results: StoredStudy) -> Iterator[str]:
    kinds, processors = {}, set()
    for run in results.runs(plans=False):
        kinds[run.algorithm] = run.kind
        if run.kind != "exact" and results.settings["budgets"][run.kind].endswith(" s"):
            processors.add(run.versions.get(PROCESSOR))
    if len(processors - {None}) > 1:
        named = listed(sorted(filter(None, processors)))
        yield f"Runs under a time limit were made on different hardware, which favours those on the faster: {named}."
    budgets = {name: its[-1].budget for name, its in results._tunings.items()}
    rivals = [name for name, kind in kinds.items() if kind in map(kinds.get, budgets)]
    rivals = [name for name in rivals if results.spec(name).partition(":")[0] != RANDOM]  # it has nothing to tune
    if len({budgets.get(name) for name in rivals}) > 1:
        each = [f"{name} had {budgets[name]}" for name in rivals if name in budgets]
        untuned = [name for name in rivals if name not in budgets]
        yield f"Tuning was not equal: {'; '.join(each)}" + (f"; {listed(untuned)} had none." if untuned else ".")
