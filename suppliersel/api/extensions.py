"""Listing, making and checking algorithms, encodings and terms."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from suppliersel.errors import InputError, suggest
from suppliersel.files import PathLike
from suppliersel.plugin import sources
from suppliersel.plugin.encoding import describe_orders
from suppliersel.plugin.hooks import role_of
from suppliersel.plugin.registry import Given, Registry
from suppliersel.plugin.scaffold import scaffold
from suppliersel.plugin.sources import Plugin
from suppliersel.problem.data.vocabulary import Vocabulary
from suppliersel.settings import name_of
from suppliersel.study.checks import algorithm as conformance
from suppliersel.study.checks.encoding import check_encoding
from suppliersel.study.checks.term import check_term


def algorithms(*, plugins: Iterable[Plugin] = ()) -> list[dict[str, Any]]:
    """Each registered algorithm, with its kind, package, parameters and source."""
    return [entry.describe() for entry in Registry(sources.given(plugins)).entries.values()]


def encodings(*, plugins: Iterable[Plugin] = ()) -> list[dict[str, Any]]:
    """Each encoding, with its package, parameters and source."""
    return [describe_orders(), *(entry.describe() for entry in Registry(sources.given(plugins)).encodings.values())]


def terms(*, plugins: Iterable[Plugin] = ()) -> list[dict[str, Any]]:
    """Each term, with its package, and the axes of each field that it reads."""
    registry = Registry(sources.given(plugins))
    return [
        registry.terms[name].describe() | {"fields": {key: list(field.axes) for key, field in cls.fields.items()}}
        for name, cls in Vocabulary(registry).terms.items()
    ]


def new_plugin(name: str, parent: PathLike = ".", *, kind: str = "algorithm") -> Path:
    """Write an installable package into `parent / name`: an `algorithm`, `multi-objective`, `encoding` or `term`."""
    return scaffold(name, Path(parent), kind)


def check_plugin(algorithm: Given, *, plugins: Iterable[Plugin] = ()) -> dict[str, str | None]:
    """Each conformance check of an algorithm, encoding or term, with what went wrong; None where it passed."""
    if isinstance(algorithm, type) and role_of(algorithm) != "algorithm":
        plugins = [*plugins, algorithm]
        algorithm = algorithm.__name__
    registry, (text,) = Registry.with_given([algorithm], sources.given(plugins))
    name = name_of(text)
    if name in registry.encodings and name not in registry.entries:
        return check_encoding(text, registry)
    if name in registry.terms and name not in registry.entries:
        return check_term(name, registry)
    if name not in registry.entries:
        known = [*registry.entries, *registry.encodings, *registry.terms]
        raise InputError(f"unknown algorithm, encoding or term '{name}'. {suggest(name, known)}")
    return conformance.check(text, registry)
