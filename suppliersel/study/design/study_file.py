"""A study as a TOML file."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from suppliersel.errors import InputError, suggest
from suppliersel.instances.catalog import is_built_in
from suppliersel.instances.documents import read_toml
from suppliersel.study.design.grid import expand


class _StudyFile(BaseModel):
    """The keys that a study file may have, with their types."""

    model_config = ConfigDict(extra="forbid", strict=True)

    format: int = Field(1, ge=1, le=1)
    instances: list[str] | None = None
    algorithms: list[Any] | None = None
    settings: dict[str, Any] | None = None
    plugins: list[str] = []
    rules: str | None = None
    objectives: list[str] | None = None
    focus: str | None = None
    runs: int | None = Field(None, ge=1)
    evaluations: int | None = Field(None, ge=1)
    time_limit: float | None = Field(None, gt=0)
    seed: int | None = Field(None, ge=0)
    exact: bool | None = None
    diversity: bool | None = None
    stall_limit: float | None = Field(None, gt=0)


def read_study_file(path: Path) -> dict[str, Any]:
    """The arguments of `compare` that the file sets. Paths in it are relative to its own folder."""
    try:
        study = _StudyFile.model_validate(read_toml(path))
        settings = study.model_dump(exclude_none=True, exclude={"format"})
        if study.algorithms is not None:
            settings["algorithms"] = [spec for entry in study.algorithms for spec in _expand(entry)]
    except ValidationError as error:
        raise InputError(*map(_explain, error.errors())).within(path) from None
    except InputError as error:
        raise error.within(path) from None

    settings["plugins"] = [path.parent / plugin for plugin in study.plugins]
    if study.instances is not None:
        settings["instances"] = [
            name if is_built_in(name, path.parent) else path.parent / name for name in study.instances
        ]
    return settings


def _expand(entry: Any) -> list[str]:
    """The SPECs of one entry of `algorithms`: a SPEC, or a table with a `name` whose lists are the axes of a grid."""
    if isinstance(entry, str):
        return [entry]
    if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
        raise InputError('algorithms: each is a SPEC such as "igwo", or a table with a name. Add name = "...".')
    try:
        return expand(entry["name"], {key: value for key, value in entry.items() if key != "name"})
    except InputError as error:
        raise error.within("algorithms") from None


def _explain(error: Any) -> str:
    """One of pydantic's errors as a message for the user."""
    place = " ".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        return f"unknown key '{place}'. {suggest(place, _StudyFile.model_fields)}"
    return f"{place} cannot be {error['input']!r:.40}. {error['msg']}."
