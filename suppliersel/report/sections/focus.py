"""The focus: the algorithm that the report compares with each rival.

The result folder remembers the choice, since a manuscript includes the exported table that is named after it.
"""

from collections.abc import Mapping
from pathlib import Path

from suppliersel.errors import InputError, suggest
from suppliersel.files import replacing
from suppliersel.settings import name_of
from suppliersel.study.store.results import StoredStudy

_FILE = ".focus"


def find_focus(focus: str | None, specs: Mapping[str, str]) -> str | None:
    """The label of the algorithm that `focus` means, be it a label, a SPEC or a name. `specs` are by label."""
    if focus is None or focus in specs:
        return focus
    found = [label for label, spec in specs.items() if focus in (spec, name_of(spec))]
    if len(found) != 1:
        raise InputError(f"the focus '{focus}' is not one algorithm of the study. {suggest('', found or specs)}")
    return found[0]


def remember_focus(folder: Path, label: str | None) -> None:
    if label:
        with replacing(folder / _FILE) as scratch:
            scratch.write_text(label, encoding="utf-8")


def focus_of(results: StoredStudy) -> str | None:
    path = results.folder / _FILE
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None
