"""The error for bad input, and helpers that word error messages."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_SHOWN = 200


class InputError(ValueError):
    """Bad input. Each of `problems` says what is wrong, where, and how to fix it."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"{len(self.problems):,} problems", *(f"- {problem}" for problem in self.problems[:_SHOWN])]
        if len(self.problems) > _SHOWN:
            lines.append(f"... and {len(self.problems) - _SHOWN:,} more")
        return "\n".join(lines)

    def within(self, place: object) -> "InputError":
        """The same problems, each prefixed with where it was found."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


def error_line(text: str) -> str:
    """The line of a traceback that names the exception. Further lines of its message are left out."""
    lines = text.strip().splitlines() or [""]
    last_frame = max((at for at, line in enumerate(lines) if line.startswith('  File "')), default=-1)
    return next((line for line in lines[last_frame + 1 :] if line[:1].strip()), lines[-1])


def printable(text: str) -> str:
    """The text with `?` for each control character but tab and newline, so that it cannot command the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    spellings = {each.lower(): each for each in names}
    if nearest := get_close_matches(name.lower(), spellings, n=1):
        return f"Did you mean '{spellings[nearest[0]]}'?"
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
