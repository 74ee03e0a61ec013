"""The `name:key=value,...` notation that rules and algorithms share."""

from suppliersel.errors import InputError


def split_settings(text: str) -> tuple[str, dict[str, str]]:
    """Split `name:key=value,...` into the name and its settings, all still text."""
    settings: dict[str, str] = {}
    for part in _split(text.partition(":")[2]):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"'{text}': cannot read '{part}'. Write it as name:key=value,key=value, a tuple as (1,2).")
        if key in settings:
            raise InputError(f"'{text}': '{key}' is given twice. Keep one.")
        settings[key] = value
    return name_of(text), settings


def name_of(text: str) -> str:
    """The name in `name:key=value,...`."""
    return text.partition(":")[0].strip()


def split_tuple(text: str) -> list[str] | None:
    """The parts of `(a,b)` or `[a,b]`; None if it is neither."""
    return [part.strip() for part in _split(text[1:-1])] if text[:1] + text[-1:] in ("()", "[]") else None


def join_settings(name: str, settings: dict[str, object]) -> str:
    """The inverse of `split_settings`."""
    parts = [f"{key}={_spell(value)}" for key, value in settings.items()]
    return f"{name}:{','.join(parts)}" if parts else name


def _split(text: str) -> list[str]:
    """Split at each comma that is outside brackets, and outside the quotes of `label="..."`."""
    parts, depth, is_quoted = [""], 0, False
    is_balanced = all(text.count(opening) == text.count(closing) for opening, closing in ("()", "[]"))
    for letter in text:
        depth += is_balanced * ((letter in "([") - (letter in ")]"))
        is_quoted = letter != '"' if is_quoted else letter == '"' and parts[-1].replace(" ", "") == "label="
        if letter == "," and depth <= 0 and not is_quoted:
            parts.append("")
        else:
            parts[-1] += letter
    return [part for part in parts if part.strip()]


def _spell(value: object) -> str:
    """A value as the text of a setting: `none`, `true` and `false` in lower case, and 2.0 as `2`."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
