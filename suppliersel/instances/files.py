"""Instance files, whatever their format."""

from os import PathLike
from pathlib import Path

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.instances.json_format import json_text, read_json
from suppliersel.problem.instance import Instance


def read_instance(path: Path) -> Instance:
    """An instance that does not name itself takes the name of its file."""
    try:
        data = read_json(path)
        if isinstance(data, dict) and not data.get("name"):
            data["name"] = path.stem
        return Instance.from_dict(data)
    except InputError as error:
        raise error.within(path) from None


def save(instance: Instance, target: str | PathLike[str]) -> None:
    """Write an instance file."""
    with replacing(Path(target)) as scratch:
        scratch.write_text(json_text(instance.to_dict()), encoding="utf-8")
