"""A report as a tree of sections, which HTML and the manuscript files are both made from."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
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
    name: str = ""
    """What its files are named after, if not its title."""


@dataclass(frozen=True)
class Code:
    """Text that is shown verbatim, such as a command or a traceback."""

    text: str


@dataclass(frozen=True)
class Section:
    """A titled part of a report, which may hold further sections."""

    title: str
    blocks: Sequence["Block"]
    """A string is a paragraph."""
    folded: bool = False
    aside: str = ""
    """Shown beside the title, also while the section is folded."""
    is_in_names: bool = True
    """Whether the files of what it holds are named after it."""

    @property
    def shown(self) -> list["Block"]:
        """The blocks that have something for the browser."""
        return [b for b in self.blocks if (b.shown if isinstance(b, Section) else getattr(b, "for_browser", True))]


Block = str | Table | Picture | Code | Section


def folded(title: str, blocks: Iterable[Block]) -> Section:
    """Detail that a reader opens on request."""
    return Section(title, list(blocks), folded=True, is_in_names=False)


def named_blocks(sections: Sequence[Section]) -> Iterator[tuple[str, Table | Picture]]:
    """Each table and picture, with a name of its own that is safe for a file and for LaTeX."""
    taken: set[str] = set()

    def walk(section: Section, prefix: str) -> Iterator[tuple[str, Table | Picture]]:
        for block in section.blocks:
            if isinstance(block, Section):
                yield from walk(block, f"{prefix} {block.title}" if block.is_in_names else prefix)
            elif isinstance(block, Table | Picture):
                own = block.name or block.title
                name = base = slug(own if own.startswith(prefix.strip()) else f"{prefix} {own}")
                while name in taken:
                    name = f"{base}-{len(taken)}"
                taken.add(name)
                yield name, block

    for section in sections:
        yield from walk(section, "")


def slug(text: str) -> str:
    """At most 80 lower-case letters, digits and hyphens, for a file name or a label. Never empty."""
    return "-".join(re.findall("[a-z0-9]+", text.lower()))[:80].strip("-") or "x"
