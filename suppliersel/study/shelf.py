"""The files of a study that a later one follows in its folder."""

import warnings
from pathlib import Path

from suppliersel.errors import InputError
from suppliersel.study.results import ALL, STUDIES

EXPORT, WRITTEN = "export", ".written"
"""The folder of files for a manuscript, and its list of those that are ours."""


class StudyKept(UserWarning):
    pass


def exported(folder: Path) -> list[str]:
    """Our files in an export folder."""
    names = (folder / WRITTEN).read_text(encoding="utf-8").splitlines() if (folder / WRITTEN).exists() else []
    return [name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())]


def shelve(folder: Path, number: int) -> None:
    """Move them to the study's own folder. The user's files stay, and so does the wish for an export."""
    home, export = folder / STUDIES / str(number), exported(folder / EXPORT)
    try:
        for name in ("report.html", "runs.csv", *(f"{EXPORT}/{name}" for name in export)):
            if (folder / name).is_file():
                (home / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).replace(home / name)
        if export and (home / EXPORT).is_dir():
            (folder / EXPORT / WRITTEN).replace(home / EXPORT / WRITTEN)
            (folder / EXPORT / WRITTEN).touch()
    except OSError as error:
        raise InputError(f"cannot move the files of study {number} to {home}: {error.strerror}. Close them.") from None
    warnings.warn(
        f"{folder} held another study. It is kept as study {number}, with its files in {home}. "
        f"`suppliersel report` takes --study {number}, or --study {ALL} for all runs that can be compared",
        StudyKept,
        stacklevel=2,
    )
