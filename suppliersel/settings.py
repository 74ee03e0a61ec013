"""The `name:key=value,...` notation that rules and algorithms share."""

from suppliersel.errors import InputError


def split_settings(text: str) -> tuple[str, dict[str, str]]:
    """Split `name:key=value,...` into the name and its settings, all still text."""
    name, _, tail = text.partition(":")
    settings: dict[str, str] = {}
    for part in filter(str.strip, tail.split(",")):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"'{text}': cannot read '{part}'. Write it as name:key=value,key=value.")
        if key in settings:
            raise InputError(f"'{text}': '{key}' is given twice. Keep one.")
        settings[key] = value
    return name.strip(), settings


def join_settings(name: str, settings: dict[str, object]) -> str:
    """The inverse of `split_settings`."""
    parts = [f"{key}={_spell(value)}" for key, value in settings.items()]
    return f"{name}:{','.join(parts)}" if parts else name


def _spell(value: object) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
