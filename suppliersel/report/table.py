"""A table of text, which the terminal, HTML and LaTeX each set in their own way, and the formats of its numbers."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from suppliersel.analysis.indicators import HYPERVOLUME, Indicator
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
    may_continue: bool = False
    """Whether columns that do not fit a page continue in a further part, which repeats the first column."""
    groups: Sequence[str] = ()
    """For each column, a heading above its own that it shares with its neighbours, or an empty one."""
    for_browser: bool = True
    name: str = ""
    """What its files are named after, if not its title."""

    def spans(self, columns: Iterable[int] | None = None) -> list[tuple[str, int]]:
        """The `groups` above these columns, or above all, each with the number of columns that it spans."""
        above = self.groups if columns is None else [self.groups[at] for at in columns if self.groups]
        return [(group, len(list(same))) for group, same in groupby(above)]


def money(value: float | None, beside: float | None = 1) -> str:
    """An amount, with the decimals that one of the size of `beside` needs. If that is None, its own size decides."""
    return MISSING if value is None else amount(value, beside)


def score(value: float | None, indicator: Indicator, beside: float | None = None) -> str:
    """An indicator's value: money as `money` gives it, hypervolume as a percentage, or a scaled distance."""
    if value is None or indicator.is_money:
        return money(value and indicator.shown * value, beside)
    return percent(value) if indicator is HYPERVOLUME else f"{value:z,.4f}"


def short_score(value: float, indicator: Indicator, beside: float) -> str:
    """For a wide table: as `score`, but without decimals `beside` a large amount."""
    return f"{indicator.shown * value:z,.0f}" if abs(beside) >= 10_000 else score(value, indicator, beside)


def quantity(value: float) -> str:
    """A number with up to three decimals. One that is not 0 is never shown as 0."""
    return f"{value:.3g}" if 0 < abs(value) < 0.01 else f"{value:z,.3f}".rstrip("0").rstrip(".")


def quantities(values: Iterable[float]) -> list[str]:
    """A column of them, all with the same decimals."""
    numbers = list(values)
    if any(0 < abs(value) < 0.01 for value in numbers):
        return list(map(quantity, numbers))
    decimals = max(len(quantity(value).partition(".")[2]) for value in numbers)
    return [f"{value:z,.{decimals}f}" for value in numbers]


def signed(number: str) -> str:
    """A formatted change, with a plus if it is above 0."""
    return number if number.startswith("-") or not number.strip("0.%") else f"+{number}"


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
