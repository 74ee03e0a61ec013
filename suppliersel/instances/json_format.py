"""Instances and plans as JSON."""

import json
from pathlib import Path
from typing import Any

from suppliersel.errors import InputError


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes(), object_pairs_hook=_without_duplicates)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}. Check the path.") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}). Mend the text there.") from None
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text. Save it as UTF-8.") from None
    except RecursionError:
        raise InputError("lists are nested too deeply. No field has more than three axes.") from None


def json_text(data: dict[str, Any]) -> str:
    """One field a line."""
    lines = [f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in data.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"duplicate field '{key}'. Keep one.")
        data[key] = value
    return data
