"""From what the user names (a file, a built-in instance or a suite) to instances."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeGuard

from suppliersel.errors import InputError, suggest
from suppliersel.instances import paper, suites
from suppliersel.instances.doubts import doubts_about
from suppliersel.instances.files import read_fields
from suppliersel.instances.suites import BestKnown, shipped_for
from suppliersel.instances.tables.read import read_tables
from suppliersel.instances.tables.sources.csv_files import holds_tables
from suppliersel.instances.tables.sources.frames import frame_tables, is_frame
from suppliersel.problem.data.fields import AXES
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.rules import Rules
from suppliersel.problem.data.vocabulary import Plugins, Vocabulary
from suppliersel.problem.model.model import Model

Source = str | PathLike[str] | Instance | Mapping[str, Any]
Names = str | Sequence[str] | None

SUITES = {"paper": paper.NAMES, **suites.SUITES}
BUILT_IN = {name: suite for suite, names in SUITES.items() for name in names}
_NEWER = {"green", "uncertain", *SUITES["green"], *SUITES["uncertain"]}
"""Names that came after the first releases. A user's own file or folder of that name is still meant by it."""


def is_built_in(name: object, folder: Path = Path()) -> TypeGuard[str]:
    """Whether a name stands for a built-in instance or a suite, and not for a path from `folder`."""
    if not isinstance(name, str) or not (name in BUILT_IN or name in SUITES):
        return False
    return name not in _NEWER or not (
        (folder / name).is_file() or ((folder / name).is_dir() and holds_tables(folder / name))
    )


def load(
    source: Source, rules: str | Rules | None = None, *, plugins: Plugins = (), objectives: Names = None
) -> Instance:
    """One instance: a file, a built-in name, a dict of fields, or a dict of DataFrames by table name.

    `rules` and `objectives` replace the instance's own. `plugins` may define further fields, through their terms.
    """
    return _load(source, rules, plugins).with_objectives(objectives)


def _load(source: Source, rules: str | Rules | None, plugins: Plugins) -> Instance:
    if isinstance(source, Instance):
        return source.with_rules(rules)
    vocabulary = Vocabulary.of(plugins)
    if isinstance(source, Mapping):
        if any(map(is_frame, source.values())):
            source = read_tables(frame_tables(source), "the tables", vocabulary, all_are_meant=True)
        return _checked(source, source.get("name") or "the instance", rules, vocabulary)
    if not isinstance(source, str | PathLike):
        cure = 'Give a path, a built-in name, or a dict such as {"demand": frame, "price": frame, ...}.'
        raise InputError(f"a {type(source).__name__} is no instance. {cure}")
    if is_built_in(source) and source in BUILT_IN:
        return (paper.scenario if source in paper.NAMES else suites.member)(source).with_rules(rules)
    if is_built_in(source):
        raise InputError(f"'{source}' is a suite. Name one instance of it, such as {SUITES[source][0]}.")
    if not source or not os.path.exists(source):
        advice = suggest(str(source), [*SUITES, *BUILT_IN])
        raise InputError(
            f"no file or built-in instance is called '{source}'. "
            + (advice if advice.endswith("?") else "Check the path, or see `suppliersel instances`.")
        )
    return _checked(read_fields(Path(source), vocabulary), Path(source), rules, vocabulary)


def _checked(data: Any, origin: object, rules: str | Rules | None, vocabulary: Vocabulary) -> Instance:
    """Build the instance and warn of doubtful data. Errors and warnings begin with `origin`."""
    try:
        instance = Instance.from_dict(data, plugins=vocabulary)
    except InputError as error:
        raise error.within(origin) from None
    instance = replace(
        instance, has_default_rules=not data.get("rules"), currency=getattr(data, "currency", "")
    ).with_rules(rules)
    for doubt in doubts_about(instance):
        warnings.warn(f"{origin}: {doubt}", stacklevel=4)
    return instance


def load_all(
    sources: Iterable[Source], rules: str | Rules | None = None, plugins: Plugins = (), objectives: Names = None
) -> list[Instance]:
    """Like `load`, for several sources, of which any may be a suite."""
    return [
        load(member, rules, plugins=plugins, objectives=objectives)
        for source in sources
        for member in (SUITES.get(source, [source]) if is_built_in(source) else [source])
    ]


def is_data(value: Any) -> bool:
    """Whether a value holds one instance's fields or tables. A dict whose keys all name instances does not."""

    def is_table(each: Any) -> bool:
        return is_frame(each) and each.ndim == 2

    def names_one(key: object, held: object) -> bool:
        is_file = isinstance(key, str | PathLike) and os.path.exists(key) and not is_table(held)
        return is_file or isinstance(key, Instance) or key in BUILT_IN or key in SUITES

    return (isinstance(value, Mapping) or is_table(value)) and not all(names_one(*pair) for pair in value.items())


def instance_names(suite: str | None = None) -> list[str]:
    """The names of the built-in instances, or of those in one suite."""
    if suite is not None and suite not in SUITES:
        raise InputError(f"unknown suite '{suite}'. {suggest(suite, SUITES)}")
    return list(BUILT_IN if suite is None else SUITES[suite])


def describe_built_in() -> list[dict[str, Any]]:
    described = []
    for name, suite in BUILT_IN.items():
        instance = load(name)
        sizes = dict(zip(AXES, instance.shape, strict=True))
        described.append({"name": name, "suite": suite, "rules": str(instance.rules), **sizes})
    return described


def best_known(instance: Source | Model) -> BestKnown | None:
    """What is shipped for exactly these numbers and rules, under whatever name; None if nothing is."""
    return shipped_for(instance if isinstance(instance, Model) else Model.compile(load(instance)))
