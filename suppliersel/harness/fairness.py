"""What makes one run comparable with the others, and the warnings where it is not."""

from collections.abc import Iterator

from suppliersel.harness.ledger import Ledger
from suppliersel.plugin.handling import Handling

_ENOUGH = 0.8
"""The share of its budget that a run should spend. The rest allows for a last generation that does not fit."""
NO_WIDTH = (
    "it may have failed because some coordinates have lower == upper, as for a missing offer, which many optimisers "
    "refuse. If so, give it and its rivals box=padded."
)
NO_WIDTH_RAISES = (ValueError, ArithmeticError, AssertionError)
"""What libraries raise when they refuse a box with lower == upper, or divide by its width."""


def black_box_doubts(ledger: Ledger, handling: Handling) -> Iterator[str]:
    """Warnings on why a black-box run, which ended without an error, may not be comparable with its rivals."""
    if ledger.beyond_black_box:
        yield (
            f"it is ranked as black-box, but it {' and '.join(sorted(ledger.beyond_black_box))}, "
            'which its rivals cannot. Declare kind = "problem-aware".'
        )
    if ledger.progress < _ENOUGH:
        budget = ledger.budget
        spent = f"only {ledger.evaluations:,} of its {budget}" if budget.evaluations else f"far less than its {budget}"
        yield f"it used {spent}. Size its loop by task.planned_evaluations, or start it again until the task ends it."
    elif ledger.was_told_the_count and ledger.evaluations < _ENOUGH * (ledger.budget.evaluations or 0):
        yield (
            "it planned for the limit on evaluations, but the clock cut its schedule short. Give one limit, "
            "or a time limit that does not bind."
        )
    if handling.constraints == "penalty" and ledger.evaluations and not ledger.used_fitness:
        yield "constraints=penalty had no effect, because it handles constraints itself. Leave that setting out."
