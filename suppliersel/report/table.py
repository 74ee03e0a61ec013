"""A table of text, which the terminal, HTML and LaTeX each set in their own way."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from suppliersel.study.store.reference import Reference, amount

MISSING = "-"


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1
    """So many columns at the left hold words; the rest hold numbers."""
    for_manuscript: bool = True
    warnings: Sequence[str] = ()
    """Shown under the rows."""
    bold: Collection[tuple[int, int]] = ()
    """Cells, by row and column."""
    total_rows: int = 0
    """So many rows at the end stand under a rule."""
    is_by_algorithm: bool = False
    """Whether each has a column, so that it may be too wide for a page."""


def money(value: float | None, beside: float | None = 1) -> str:
    """With the decimals that an amount like `beside` needs; None is like itself."""
    return MISSING if value is None else amount(value, beside)


def quantity(value: float) -> str:
    """With up to three decimals; but what is not 0 is never shown as 0."""
    return f"{value:.3g}" if 0 < abs(value) < 0.01 else f"{value:z,.3f}".rstrip("0").rstrip(".")


def percent(share: float | None, digits: int = 2) -> str:
    return MISSING if share is None else f"{share:z,.{digits}%}"


def share(value: float) -> str:
    """Never rounded up to all, or down to none."""
    return ">99%" if 0.99 < value < 1 else "<1%" if 0 < value < 0.01 else percent(value, 0)


def gap(value: float | None, reference: Reference) -> str:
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
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
