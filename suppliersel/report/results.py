"""A study's results as users get them: the stored runs, with the report's table and figures."""

from collections.abc import Sequence
from functools import cached_property
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any

from suppliersel.analysis.summary import summarise
from suppliersel.analysis.variation import Variation
from suppliersel.errors import InputError, suggest
from suppliersel.report.formats.plan_data import variation_data
from suppliersel.report.sections.result_tables import summary_table
from suppliersel.report.sections.variant_tables import effects_tables, variant_tables
from suppliersel.report.table import Table
from suppliersel.study.store.results import StoredStudy

if TYPE_CHECKING:
    from suppliersel.report.document import Picture, Section

_MOST_TABLES = 10


class Results(StoredStudy):
    """A study in a result folder: the latest, the one with the number `study`, or "all" runs that can be compared.

    Runs are read when asked for, so it may be of any size. In a notebook it shows its tables.
    """

    def __init__(self, folder: str | PathLike[str], study: int | str | None = None) -> None:
        super().__init__(folder, study)

    @property
    def figures(self) -> list[str]:
        """The names of the report's figures, as `plot` takes them."""
        return list(self._pictures)

    @property
    def variants(self) -> list[dict[str, Any]]:
        """After `vary`, each variant's `changes`, `status`, `profit` and the rest, as `vary --json` has them."""
        return variation_data(self._variation)["variants"] if self._variation else []

    def plot(self, name: str, axes: Any = None, *, panel: int = 0) -> Any:
        """Draw one of `figures`, named whole or by a part that no other has. Returns the Matplotlib figure.

        `axes` are your own: one for each of the figure's panels, or a single one for the `panel` of that number.
        """
        from suppliersel.report.document import slug
        from suppliersel.report.figures.style import draw_on

        found = [name] if name in self._pictures else [each for each in self._pictures if slug(name) in each]
        if len(found) != 1:
            raise InputError(f"{len(found) or 'no'} figures are called '{name}'. {suggest('', found or self.figures)}")
        return draw_on(self._pictures[found[0]], axes, panel)

    @cached_property
    def _variation(self) -> Variation | None:
        return Variation(self, design) if (design := self._design) else None

    def _document(self, *, may_solve: bool) -> tuple[str, list["Section"]]:
        """The report's title and sections."""
        from suppliersel.report.sections.study import study_sections, study_title
        from suppliersel.report.sections.variation import variation_sections, variation_title

        if self._variation:
            return variation_title(self._variation), variation_sections(self._variation)
        return study_title(self), study_sections(self, may_solve=may_solve)

    @cached_property
    def _pictures(self) -> dict[str, "Picture"]:
        from suppliersel.report.document import Picture, named_blocks

        blocks = named_blocks(self._document(may_solve=False)[1])
        return {name: block for name, block in blocks if isinstance(block, Picture)}

    def _repr_html_(self) -> str:
        if self._variation:
            return "".join(map(_html, [*variant_tables(self._variation), *effects_tables(self._variation)]))
        summaries = list(summarise(self).items())
        tables = [
            summary_table(f"{label}, rules {self.rules(label)}", each) for label, each in summaries[:_MOST_TABLES]
        ]
        more = (
            f"<p>The first {_MOST_TABLES} of {len(summaries)} instances.</p>" if len(summaries) > _MOST_TABLES else ""
        )
        return "".join(map(_html, tables)) + more


def _html(table: Table | str) -> str:
    if isinstance(table, str):
        return f'<p class="tex2jax_ignore mathjax_ignore">{escape(table)}</p>'

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    rows = line("th", table.header) + "".join(line("td", row) for row in table.rows)
    notes = "".join(f"<p>{escape(text)}</p>" for text in (table.note, *table.warnings))
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(table.title)}</b><table>{rows}</table>{notes}</div>'
