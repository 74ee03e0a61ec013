"""From the text of a SPEC to the checked parameters of a dataclass, an ordinary class or a function."""

import dataclasses
import inspect
import math
import sys
import typing
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from suppliersel.errors import InputError
from suppliersel.plugin.handling import Handling
from suppliersel.settings import split_tuple

_DECLARATIONS = ("kind", "deterministic")


def signature(target: Any) -> inspect.Signature:
    """`inspect.signature`, safe for annotations that name what only a type checker imports.

    From Python 3.14 on, asking for a signature evaluates its annotations.
    """
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(target, annotation_format=Format.FORWARDREF)
    return inspect.signature(target)


def defaults(cls: type, supplied: int = 0) -> dict[str, Any]:
    """Each parameter with its default, or with None if it has none.

    The first `supplied` parameters are left out, since the harness passes them.
    """
    if not dataclasses.is_dataclass(cls):
        keywords = list(signature(_declaration(cls)).parameters.values())[1 + supplied :]  # less `self`
        named = (each for each in keywords if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))
        # A harness setting such as `box=` goes to the harness, even if an algorithm's `__init__` has that keyword.
        taken = () if supplied or hasattr(cls, "wrapped") else [*defaults(Handling), "encoding"]
        return {p.name: None if p.default is p.empty else p.default for p in named if p.name not in taken}
    fields = [field for field in dataclasses.fields(cls) if field.init and field.name not in _DECLARATIONS]
    return {field.name: _default(field) for field in fields[supplied:]}


def convert(cls: type, settings: Mapping[str, str]) -> dict[str, Any]:
    """The settings as values of their fields' types."""
    hints: dict[str, Any] = {}
    with suppress(NameError, TypeError):  # annotations that name what only a type checker imports
        hints = typing.get_type_hints(_declaration(cls), include_extras=True)
    return {key: _value(key, text, hints.get(key, Any)) for key, text in settings.items()}


def construct(cls: type, values: Mapping[str, Any]) -> Any:
    """`cls(**values)`. An exception from the constructor becomes an `InputError`."""
    try:
        return cls(**values)
    except ValidationError as error:
        places = [
            (" ".join(map(str, item["loc"])), item["msg"].removeprefix("Value error, ")) for item in error.errors()
        ]
        raise InputError(*(f"{place}: {text}." if place else f"{text}." for place, text in places)) from None
    except Exception as error:
        raise InputError(f"{str(error).rstrip('.') or type(error).__name__}.") from None


def as_json(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values in a form that JSON can hold, and that reads the same in every process."""
    return {key: _as_json(value) for key, value in values.items()}


def _as_json(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        return value if abs(value) < float("inf") else str(value)
    if isinstance(value, list | tuple):
        return [_as_json(part) for part in value]
    text = getattr(value, "__qualname__", str(value))
    return type(value).__qualname__ if " at 0x" in text else text


def _declaration(cls: Any) -> Any:
    """What declares the parameters: the dataclass itself, a wrapped function, or `__init__`."""
    return cls if dataclasses.is_dataclass(cls) else getattr(cls, "wrapped", cls.__init__)


def _default(field: dataclasses.Field[Any]) -> Any:
    # Not `is MISSING`: a class that was sent to a worker holds a copy of it.
    if callable(field.default_factory):
        return field.default_factory()
    return None if isinstance(field.default, type(dataclasses.MISSING)) else field.default


def _value(key: str, text: str, hint: Any) -> Any:
    """A setting's text as a value of the type `hint`. Numbers must be finite."""
    literal = _literal(text)
    if hint is Any:
        value = literal
    else:
        try:
            adapter: TypeAdapter[Any] = TypeAdapter(hint)
        except Exception:
            raise InputError(f"{key} is a {hint}, which text cannot set. Change its default instead.") from None
        try:
            value = adapter.validate_python(None if literal is None and _is_optional(hint) else text)
        except ValidationError as error:
            try:
                value = adapter.validate_python(literal)  # 1e3 for an int, 2 for Literal[1, 2]
            except ValidationError:
                raise InputError(f"{key} cannot be '{text}'. {error.errors()[0]['msg']}.") from None
    parts = value if isinstance(value, tuple | list) else [value]
    if any(isinstance(part, float) and not math.isfinite(part) for part in parts):
        raise InputError(f"{key} cannot be '{text}'. Give a finite number.")
    return value


def _is_optional(hint: Any) -> bool:
    return any(part is type(None) or _is_optional(part) for part in typing.get_args(hint))


def _literal(text: str) -> Any:
    """The text as a tuple, a number, a bool or None, where it reads as one; else unchanged."""
    if (parts := split_tuple(text)) is not None:
        return tuple(map(_literal, parts))
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)
