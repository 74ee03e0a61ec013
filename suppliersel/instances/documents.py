"""JSON and TOML: the formats that hold an instance as nested lists."""

import datetime
import json
import tomllib
from pathlib import Path
from typing import Any

from suppliersel.errors import InputError
from suppliersel.instances.limits import check_nesting, check_numbers
from suppliersel.instances.text import read_text
from suppliersel.problem.data.vocabulary import OTHER_KEYS

_TOML_NULL = "none"
_TEXTS = (*OTHER_KEYS, "objectives")


def read_json(path: Path) -> Any:
    check_numbers(path)
    check_nesting(text := read_text(path))
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}). Mend the text there.") from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("a number has thousands of digits, or lists are nested too deeply. Mend it.") from None


def read_toml(path: Path) -> dict[str, Any]:
    check_numbers(path, commas=2)  # a TOML list may end in a comma
    check_nesting(text := read_text(path))
    try:
        data = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {str(error)[:200]}. Mend the text there.") from None
    if isinstance(periods := data.get("periods"), list):
        data["periods"] = [str(name) if isinstance(name, datetime.date) else name for name in periods]
    return {key: value if key in _TEXTS else _with_nulls(value) for key, value in data.items()}


def json_text(data: dict[str, Any]) -> str:
    """One field a line, and one item a line in the tables."""
    return "{\n" + ",\n".join(f'  "{key}": {_as_json(value, "  ")}' for key, value in data.items()) + "\n}\n"


def toml_text(data: dict[str, Any]) -> str:
    """The fields as TOML. JSON's strings and lists are valid there too, but null is not, and becomes "none"."""
    lines, tables = [], []
    for key, value in data.items():
        if isinstance(value, dict):
            tables += [f"\n[{key}.{_as_json(name, '')}]\n{toml_text(keys)}" for name, keys in value.items()]
        elif key == "scenarios" and isinstance(value, list) and isinstance(value[0], dict):
            tables += [f"\n[[{key}]]\n{toml_text(record)}" for record in value]
        elif key == "price_breaks":
            records = (", ".join(f"{name} = {_as_json(each, '')}" for name, each in record.items()) for record in value)
            lines.append(f"{key} = [\n" + "".join(f"  {{ {record} }},\n" for record in records) + "]\n")
        else:
            text = _as_json(value, "")
            lines.append(f"{key} = {text if key in _TEXTS else text.replace('null', json.dumps(_TOML_NULL))}\n")
    return "".join(lines + tables)


def _as_json(value: Any, indent: str) -> str:
    """A value as JSON text. A list of lists or of records gets a line for each."""
    if isinstance(value, dict) and any(isinstance(each, dict | list) for each in value.values()):
        lines = (f"{indent}  {_as_json(key, '')}: {_as_json(each, indent + '  ')}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[\n" + ",\n".join(f"{indent}  {json.dumps(row, ensure_ascii=False)}" for row in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def _with_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {
            key: entry if key == "name" and isinstance(entry, str) else _with_nulls(entry)
            for key, entry in value.items()
        }
    if isinstance(value, list):
        return [_with_nulls(entry) for entry in value]
    return None if value == _TOML_NULL else value


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"duplicate field '{key}'. Keep one.")
        data[key] = value
    return data
