"""Many SPECs from one: each list of values is an axis of a grid."""

from collections.abc import Iterable, Mapping
from itertools import product

from suppliersel.errors import InputError, suggest
from suppliersel.plugin.encoding import PREFIX
from suppliersel.plugin.registry import Registry
from suppliersel.plugin.spec import HARNESS_SETTINGS
from suppliersel.settings import join_settings, split_settings


def expand(spec: str, grid: Mapping[str, object]) -> list[str]:
    """One SPEC for each combination of the grid's values, which replace those that `spec` has."""
    name, fixed = split_settings(spec)
    axes = {key: value if isinstance(value, list) else [value] for key, value in grid.items()}
    for key, values in axes.items():
        if not values or any(isinstance(value, list | dict) for value in values):
            raise InputError(f"{name}, {key}: give a value, or a list of one or more values.")
        if any(isinstance(value, type) for value in values):
            raise InputError(f"{name}, {key}: give a name here, and pass the class as plugins=[{{name: class}}].")
    specs, varied = [], [key for key, values in axes.items() if len(values) > 1 and key != "label"]
    for point in product(*axes.values()):
        settings: dict[str, object] = {**fixed, **dict(zip(axes, point, strict=True))}
        if "label" in settings:  # each point of a grid needs a label of its own
            label = str(settings["label"]).strip('"')
            label += f" ({join_settings('', {key: settings[key] for key in varied})[1:]})" if varied else ""
            settings["label"] = f'"{label}"' if "," in label else label
        specs.append(join_settings(name, settings))
    return specs


def with_settings(specs: Iterable[str], settings: Mapping[str, object], registry: Registry) -> list[str]:
    """Give the harness's `settings` to each black-box algorithm whose SPEC does not have its own."""
    if not isinstance(settings, Mapping):
        raise InputError(f'settings cannot be {settings!r:.40}. Give a dict, such as {{"encoding": "pairs"}}.')
    of_encodings = {key for entry in registry.encodings.values() for key in entry.defaults} - set(HARNESS_SETTINGS)
    settings = {(PREFIX if key in of_encodings else "") + str(key): value for key, value in settings.items()}
    for key in settings:
        if key not in HARNESS_SETTINGS and not key.startswith(PREFIX):
            raise InputError(f"'{key}' is no setting of the harness. {suggest(key, HARNESS_SETTINGS)}")
    found, is_used = [], not settings
    for spec in specs:
        name, own = split_settings(spec)
        entry = registry.entries.get(name)
        takes_them = entry is not None and entry.kind == "black-box"
        is_used |= takes_them or entry is None  # an unknown name has an error of its own
        grid = {key: value for key, value in settings.items() if takes_them and key not in own}
        if entry and (shadowed := sorted(grid.keys() & entry.defaults.keys())):
            raise InputError(
                f"{name} has a parameter '{shadowed[0]}' of its own, which hides the harness's. "
                "Rename the parameter, or set it in that algorithm's SPEC."
            )
        found += expand(spec, grid) if grid else [spec]
    if not is_used:
        raise InputError(f"{', '.join(settings)} is for black-box algorithms, and the study has none. Leave it out.")
    return found
