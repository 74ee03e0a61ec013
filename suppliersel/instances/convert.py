"""Changing an instance's format, without ever losing what the user typed."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path

from suppliersel.errors import InputError
from suppliersel.files import replacing
from suppliersel.instances.catalog import BUILT_IN, Names, Source, is_built_in, load
from suppliersel.instances.files import is_for_tables, read_fields, save, save_tables
from suppliersel.instances.tables.read import read_tables
from suppliersel.instances.tables.sheet import Sheet
from suppliersel.instances.tables.sources.csv_files import holds_tables, is_table_of
from suppliersel.instances.tables.template import NOTES, TABLES
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.data.vocabulary import Plugins, Vocabulary
from suppliersel.problem.model.model import Model


def convert(
    source: Source,
    target: str | PathLike[str],
    *,
    rules: str | None = None,
    force: bool = False,
    plugins: Plugins = (),
    objectives: Names = None,
) -> Instance:
    """Write an instance in the format that `target` names; .lp and .mps export the MILP.

    A .lp file maximises profit, and a .mps file minimises minus profit.
    A target that holds other data is replaced only with `force`, and the source itself never.
    """
    vocabulary = Vocabulary.of(plugins)
    path, instance = Path(target), load(source, rules, plugins=vocabulary, objectives=objectives)
    refuse_input_as_target(source, path)
    if path.suffix.lower() in (".lp", ".mps"):
        _export_milp(instance, path)
    elif force or _loses_nothing(path, instance, vocabulary):
        save(instance, path)
    else:
        raise holds_other_data(path)
    return instance


def write_template(target: str | PathLike[str], *, force: bool = False) -> None:
    """Write a small invented case to type over: a workbook or CSV folder with notes, or else JSON or TOML."""
    path = Path(target)
    if not force and not is_vacant(path):
        raise holds_other_data(path)
    if is_for_tables(path):
        save_tables(TABLES, path, NOTES)
    else:
        sheets = {name: partial(Sheet, name, list(rows)) for name, rows in TABLES.items()}
        save(Instance.from_dict({"name": path.stem, **read_tables(sheets, path, Vocabulary())}), path)


def holds_other_data(path: Path) -> InputError:
    return InputError(f"{path} already holds other data. Choose another name, or add --force to replace it.")


def is_vacant(path: Path) -> bool:
    """Whether there is nothing to overwrite: no file, an empty file, or a folder with no tables of an instance."""
    return not path.exists() or (not holds_tables(path) if path.is_dir() else not path.stat().st_size)


def refuse_input_as_target(source: Source, target: Path) -> None:
    """Refuse a target that is the source itself, or that is or would become a table in the source's folder."""
    if isinstance(source, Instance | Mapping) or is_built_in(source):
        return
    origin = Path(source)
    inputs = [each for each in origin.iterdir() if is_table_of(origin, each)] if origin.is_dir() else []
    is_input = target.exists() and any(target.samefile(each) for each in (origin, *inputs) if each.exists())
    if is_input or (origin.is_dir() and is_table_of(origin, target)):
        raise InputError(f"{target} is the input, or part of it, and is never overwritten. Choose another name.")


def _loses_nothing(path: Path, instance: Instance, vocabulary: Vocabulary) -> bool:
    """Whether the target is empty, or holds this very instance or a built-in one that was not edited."""
    if is_vacant(path):
        return True
    with suppress(InputError), warnings.catch_warnings(record=True) as ignored_parts:
        warnings.simplefilter("always")
        held = Instance.from_dict(read_fields(path, vocabulary), plugins=vocabulary)
        is_known = held == instance or (held.name in BUILT_IN and held == load(held.name, held.rules))
        return is_known and not ignored_parts
    return False


def _export_milp(instance: Instance, path: Path) -> None:
    from pyomo.environ import Constraint, Objective, Var
    from pyomo.opt import ProblemFormat

    from suppliersel.problem.views.pyomo import pyomo_model

    milp, is_mps = pyomo_model(Model.compile(instance)), path.suffix.lower() == ".mps"
    milp.name = f"suppliersel_{instance.rules}"
    # These formats have one objective and no named expressions. So each other one is a variable, with its equation.
    for at, name in enumerate(instance.objectives, 2):
        label = f"objective_{at}_{re.sub('[^A-Za-z0-9]', '_', name)}"
        milp.add_component(label, total := Var())
        milp.add_component(f"{label}_is", Constraint(expr=total == milp.objectives[name]))
    options = {"symbolic_solver_labels": True}
    if is_mps:  # the format's way to say "maximise" is an extension, which CBC ignores
        milp.profit.deactivate()
        milp.minus_profit = Objective(expr=-milp.profit.expr)
        options["skip_objective_sense"] = True
    with replacing(path) as scratch:
        milp.write(str(scratch), format=ProblemFormat.mps if is_mps else ProblemFormat.cpxlp, io_options=options)
