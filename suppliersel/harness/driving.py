"""Calling an algorithm, and telling the end of its budget from a failure."""

from typing import Any

from suppliersel.harness.budget import BudgetSpent
from suppliersel.harness.isolation import own_settings
from suppliersel.plugin.spec import Spec


def drive(spec: Spec, task: Any) -> None:
    """Run an algorithm until it returns or its budget is spent. See `Task.planned_evaluations` for the repeats."""
    ledger = task._ledger
    try:
        with own_settings():
            while True:
                before, ledger.was_told_an_estimate = ledger.evaluations, False
                spec.create().solve(task)
                if not ledger.was_told_an_estimate or ledger.evaluations == before or ledger.is_late:
                    return
    except BaseException as error:
        if not isinstance(error, KeyboardInterrupt | BudgetSpent) and _is_caused_by(error, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        if isinstance(error, KeyboardInterrupt) or not (ledger.refusals or _is_caused_by(error, BudgetSpent)):
            raise
        if not _is_caused_by(error, BudgetSpent):  # another error, but after the budget was spent: only note it
            task.note(raised_after_the_budget=f"{type(error).__name__}: {error}")


def _is_caused_by(error: BaseException | None, kind: type[BaseException]) -> bool:
    """Whether `error`, or an exception in its chain, is of this `kind` or names it.

    A library in C++ hands on what its callback raised as an exception of its own, with the name in its text.
    """
    while error is not None:
        if isinstance(error, kind) or kind.__name__ in str(error):
            return True
        error = error.__cause__ or error.__context__
    return False
