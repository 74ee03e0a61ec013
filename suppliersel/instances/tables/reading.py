"""The state that all stages share while one set of tables is read."""

import warnings
from dataclasses import dataclass, field
from datetime import date

from suppliersel.instances.tables.spelling.lengths import Length
from suppliersel.instances.tables.spelling.numbers import Numbers
from suppliersel.instances.tables.spelling.units import Unit
from suppliersel.problem.data.names import name_key
from suppliersel.problem.data.vocabulary import Vocabulary

IGNORE = "ignore"
FLOWS = ("demand", "receipts")
"""The tables whose rows for one item and period add up, and whose overdue rows count in the first period."""
STOCK_LISTS = ("receipts", "initial_stock")
"""Tables that may have several rows for an item or none, and rows of items that are not planned."""
_MOST_PROBLEMS = 10_000


@dataclass
class Reading:
    """The settings, the names found so far and the problems met, for one set of tables."""

    origin: object
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    problems: list[str] = field(default_factory=list)
    """Errors, collected so that all are reported at once in the end."""
    names: dict[str, list[str]] = field(default_factory=dict)
    """The names on each axis, as far as they are known yet."""
    numbers: list[Numbers] = field(default_factory=list)
    """Each sheet's reader of numbers. One sheet may show which decimal mark another uses."""

    measures: dict[tuple[str, str], tuple[Unit, str]] = field(default_factory=dict)
    """The unit that something is counted in, and the sheet that says so.

    The key is ("item", its `name_key`), or a dimension twice, such as ("space", "space").
    """

    # From the table of settings:
    format: int | None = None
    period_length: Length | None = None
    day_first: bool | None = None
    renamed: dict[str, str] = field(default_factory=dict)
    """What the user's own headings stand for, by their `name_key`."""
    kept: dict[str, set[str]] = field(default_factory=dict)
    """From the settings `keep`: by the `name_key` of a heading, the values of the rows that count."""
    units: dict[str, Unit] = field(default_factory=dict)
    """What the user's own measures hold, such as a box."""
    start: date | None = None
    choices: dict[str, str] = field(default_factory=dict)
    """The settings that choose among a few words."""

    def renaming(self, table: str, heading: str) -> str | None:
        """What a setting says that a column is: `column price.Date` in that table, or `column Date` in any."""
        return self.renamed.get(name_key(f"{table}.{heading}")) or self.renamed.get(name_key(heading))

    def kept_in(self, table: str, heading: str) -> set[str] | None:
        """The values that a setting `keep` lets through in this column; None if there is no such setting."""
        return self.kept.get(name_key(f"{table}.{heading}")) or self.kept.get(name_key(heading))

    def known(self, axis: str) -> set[str]:
        """The `name_key` of each name on an axis."""
        return set(map(name_key, self.names.get(axis, ())))

    def refuse(self, where: object, text: str) -> None:
        """Record an error. Nothing is raised, so that reading goes on and finds the others."""
        if len(self.problems) < _MOST_PROBLEMS:
            self.problems.append(f"{where}: {text}".rstrip())

    def warn(self, where: object, text: str) -> None:
        warnings.warn(f"{where}: {text}", stacklevel=2)


def some(names: list[str], most: int = 12) -> str:
    """The first few names, joined for a message."""
    return ", ".join(name[:40] for name in names[:most]) + (", ..." if len(names) > most else "")
