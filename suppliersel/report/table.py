"""A table of text, which the terminal, HTML and LaTeX each set in their own way, and the formats of its numbers."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from suppliersel.analysis.indicators import HYPERVOLUME, PROFIT, Indicator
from suppliersel.problem.data.instance import Instance
from suppliersel.study.store.reference import Reference, amount

MISSING = "-"


@dataclass(frozen=True)
class Table:
    """A table whose entries are already formatted as text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1
    """How many columns at the left hold words; the rest hold numbers."""
    for_manuscript: bool = True
    warnings: Sequence[str] = ()
    """Shown under the rows."""
    bold: Collection[tuple[int, int]] = ()
    """The (row, column) of each entry that is set in bold."""
    total_rows: int = 0
    """How many rows at the end are totals, set apart by a horizontal line."""
    is_by_algorithm: bool = False
    """Whether each algorithm has a column, so that the table may be too wide for a page."""


class Goal(NamedTuple):
    """How profit is shown. Where nothing is sold, it is shown as cost."""

    word: str
    sign: int
    """What to multiply a profit by."""
    worse: str
    """Where a worse plan lies from a better one."""

    @classmethod
    def of(cls, *instances: Instance) -> "Goal":
        return cls("profit", 1, "below") if any(each.sells for each in instances) else cls("cost", -1, "above")

    def amount(self, profit: float | None, beside: float | None = None) -> str:
        return money(None if profit is None else self.sign * profit, beside)


def money(value: float | None, beside: float | None = 1) -> str:
    """An amount, with the decimals that one of the size of `beside` needs. If that is None, its own size decides."""
    return MISSING if value is None else amount(value, beside)


def score(value: float | None, indicator: Indicator, beside: float | None = None) -> str:
    """An indicator's value: money as `money` gives it, hypervolume as a percentage, or a scaled distance."""
    if value is None or indicator is PROFIT:
        return money(value, beside)
    return percent(value) if indicator is HYPERVOLUME else f"{value:z,.4f}"


def quantity(value: float) -> str:
    """A number with up to three decimals. One that is not 0 is never shown as 0."""
    return f"{value:.3g}" if 0 < abs(value) < 0.01 else f"{value:z,.3f}".rstrip("0").rstrip(".")


def percent(share: float | None, digits: int = 2) -> str:
    return MISSING if share is None else f"{share:z,.{digits}%}"


def share(value: float) -> str:
    """A whole percentage that is never rounded up to 100%, or down to 0%."""
    return ">99%" if 0.99 < value < 1 else "<1%" if 0 < value < 0.01 else percent(value, 0)


def gap(value: float | None, reference: Reference) -> str:
    """A percentage; or an amount where the reference is 0, since the gap is then absolute."""
    return money(value) if reference.value == 0 else percent(value)


def gap_to_best(value: float | None, reference: Reference) -> str:
    return money(value) if reference.best == 0 else percent(value)


def seconds(value: float | None) -> str:
    return MISSING if value is None else f"{value:,.3f}" if value < 1 else f"{value:,.1f}"


def p_value(p: float) -> str:
    return f"{p:.3f}" if p >= 0.001 else f"{p:.0e}" if p > 1e-99 else "<1e-99"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    """The names as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
