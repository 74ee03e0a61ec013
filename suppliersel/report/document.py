"""A report as a tree of sections, which HTML and the manuscript files are both made from."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from suppliersel.report.table import Table


@dataclass(frozen=True)
class Picture:
    """A figure with its title and caption."""

    title: str
    caption: str
    draw: Callable[[], Figure]
    """Called only when the figure is needed, so that only one figure is in memory at a time."""
    for_manuscript: bool = True


@dataclass(frozen=True)
class Code:
    """Text that is shown verbatim, such as a command or a traceback."""

    text: str


@dataclass(frozen=True)
class Section:
    """A titled part of a report, which may hold further sections."""

    title: str
    blocks: Sequence["str | Table | Picture | Code | Section"]
    """A string is a paragraph."""
    folded: bool = False
    aside: str = ""
    """Shown beside the title, also while the section is folded."""


def named_blocks(sections: Sequence[Section]) -> Iterator[tuple[str, Table | Picture]]:
    """Each table and picture, with a name of its own that is safe for a file and for LaTeX."""
    taken: set[str] = set()

    def walk(section: Section, prefix: str) -> Iterator[tuple[str, Table | Picture]]:
        for block in section.blocks:
            if isinstance(block, Section):
                yield from walk(block, f"{prefix} {block.title}")
            elif isinstance(block, Table | Picture):
                name = base = slug(block.title if block.title.startswith(prefix.strip()) else f"{prefix} {block.title}")
                while name in taken:
                    name = f"{base}-{len(taken)}"
                taken.add(name)
                yield name, block

    for section in sections:
        yield from walk(section, "")


def slug(text: str) -> str:
    """At most 80 lower-case letters, digits and hyphens, for a file name or a label. Never empty."""
    return "-".join(re.findall("[a-z0-9]+", text.lower()))[:80].strip("-") or "x"
