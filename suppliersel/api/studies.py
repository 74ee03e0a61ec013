"""The commands as Python calls."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from suppliersel.errors import InputError, suggest
from suppliersel.harness.budget import Budget, whole_number
from suppliersel.harness.run import Run
from suppliersel.harness.runner import run_algorithm
from suppliersel.instances.catalog import Source, load
from suppliersel.instances.convert import refuse_input_as_target
from suppliersel.instances.plans import as_orders, check_plan_target, read_plan, write_plan
from suppliersel.instances.tables.sources.frames import is_frame
from suppliersel.plugin import sources
from suppliersel.plugin.encoding import describe_orders
from suppliersel.plugin.hooks import role_of
from suppliersel.plugin.registry import Given, Registry
from suppliersel.plugin.scaffold import scaffold
from suppliersel.plugin.sources import Plugin
from suppliersel.problem.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.model import Model
from suppliersel.problem.terms.vocabulary import Vocabulary
from suppliersel.report.doubts import warn_of_run, warn_of_study
from suppliersel.report.progress import progress_bar
from suppliersel.report.results import Results
from suppliersel.report.rules_hint import warn_of_default_rules, warn_of_default_rules_in
from suppliersel.study import conformance
from suppliersel.study.encoding_check import check_encoding
from suppliersel.study.execute import execute
from suppliersel.study.merge import check_sources, merge_into
from suppliersel.study.planning import plan_study
from suppliersel.study.results import write_csv
from suppliersel.study.store import holding
from suppliersel.study.study import (
    DEFAULT_RUNS,
    REFERENCE,
    Study,
    find_focus,
)
from suppliersel.study.study_file import read_study_file
from suppliersel.study.term_check import check_term
from suppliersel.study.tuning.ranges import ranges_for
from suppliersel.study.tuning.search import Tuner
from suppliersel.study.tunings import Tuning

PathLike = str | os.PathLike[str]


def solve(
    instance: Source,
    algorithm: Given = REFERENCE,
    *,
    rules: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    plugins: Iterable[Plugin] = (),
) -> Run:
    """One run, in this process, where a debugger can follow it.

    Ctrl-C raises a `KeyboardInterrupt` whose `run` holds the best plan so far.
    """
    registry, (text,) = Registry.with_given([algorithm], sources.given(plugins))
    spec = registry.resolve(text)
    budget = Budget(evaluations, time_limit).for_kind(spec.kind)
    model = Model.compile(load(instance, rules, plugins=registry))
    run = run_algorithm(model, spec, budget, whole_number("seed", seed, 0), registry)
    warn_of_run(run)
    warn_of_default_rules(model.instance, run)
    return run


def evaluate(
    instance: Source, plan: PathLike | ArrayLike, *, rules: str | None = None, plugins: Iterable[Plugin] = ()
) -> Evaluation:
    """Cost a plan, given as a file or as orders by item, supplier and period."""
    loaded = load(instance, rules, plugins=plugins)
    orders = read_plan(Path(plan), loaded) if isinstance(plan, str | os.PathLike) else as_orders(plan, loaded)
    return evaluate_plan(Model.compile(loaded), orders)


def save_plan(
    instance: Source, run: Run, target: PathLike, *, plugins: Iterable[Plugin] = (), force: bool = False
) -> None:
    """Write the plan of a run as .json, .csv or .xlsx, with the instance's names, its stock and its costs.

    It may replace a plan; any other file only with `force`.
    """
    if run.orders is None:
        raise InputError(f"the run ended as {run.status} and has no plan. Check run.feasible first.")
    refuse_input_as_target(instance, Path(target))
    check_plan_target(Path(target), force=force)
    loaded = load(instance, run.rules, plugins=plugins)
    about = {"algorithm": run.algorithm, "status": run.status, "bound": run.bound, "seed": run.seed}
    write_plan(loaded, evaluate_plan(Model.compile(loaded), run.orders), about, Path(target))


def compare(
    instances: Source | Iterable[Source] | None = None,
    algorithms: Given | Iterable[Given] | None = None,
    *,
    study: PathLike | None = None,
    out: PathLike = "results",
    rules: str | None = None,
    settings: Mapping[str, object] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    stall_limit: float | None = None,
    exact: bool | None = None,
    diversity: bool | None = None,
    plugins: Iterable[Plugin] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: bool = True,
    command: str | None = None,
    focus: str | None = None,
) -> Results:
    """Run every algorithm on every instance, reusing what the folder `out` already holds.

    An algorithm is a SPEC, or a class or function, which then goes by its own name. An argument left at None
    takes its value from the `study` file, or else the default of the command.
    `settings` of the harness, such as `{"encoding": "pairs"}`, go to every black-box algorithm; a list runs each value.
    `command` is recorded as the way to repeat the study. The report holds `focus` against each rival.
    """
    given = {
        "instances": _listed(instances),
        "algorithms": _listed(algorithms),
        "rules": rules,
        "settings": settings,
        "runs": runs,
        "seed": seed,
        "evaluations": evaluations,
        "time_limit": time_limit,
        "stall_limit": stall_limit,
        "exact": exact,
        "diversity": diversity,
        "focus": focus,
    }
    chosen = read_study_file(Path(study)) if study else {}
    extra = sources.given(chosen.pop("plugins", ())), sources.given(plugins)
    if isinstance(settings, Mapping):
        given["settings"] = {**chosen.get("settings", {}), **settings}
    chosen.update({key: value for key, value in given.items() if value is not None})
    named = [*extra[0], *(each for each in extra[1] if each not in extra[0])]
    registry, specs = Registry.with_given(chosen.get("algorithms", ()), named)
    if "algorithms" in chosen:
        chosen["algorithms"] = specs
    planned = plan_study(registry, **chosen)
    if jobs is not None:
        whole_number("jobs", jobs, 1)
    command = command or f"suppliersel.compare({', '.join(f'{k}={_shown(v)}' for k, v in chosen.items())})"
    with holding(Path(out)):
        results = _execute(planned, Path(out), jobs, scheduler, command, progress)
        warn_of_default_rules_in(results, [model.instance for model in planned.models])
        if report:
            _write_report(results, export=False, focus=planned.focus)
    return results


def reproduce(
    *,
    out: PathLike = "reproduction",
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    evaluations: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    command: str | None = None,
) -> Results:
    """Re-run the paper's experiment, and write a report that holds its tables, figures and claims."""
    from suppliersel.reproduction.experiment import experiment

    planned = experiment(runs, seed, evaluations)
    if jobs is not None:
        whole_number("jobs", jobs, 1)
    command = command or f"suppliersel.reproduce({runs=}, {seed=}, {evaluations=})"
    with holding(Path(out)):
        results = _execute(planned, Path(out), jobs, scheduler, command, progress)
        if not any(run.failed for run in results.runs(plans=False)):
            _write_report(results, export=True)
    return results


def write_report(folder: PathLike, *, study: int | str | None = None, focus: str | None = None) -> Path:
    """Rebuild report.html and runs.csv from a folder's store, and export tables, figures and IOH data.

    `study` is as for `Results`. Its files go to `folder/studies/STUDY`, unless it is the latest.
    """
    results = Results(folder, study)  # refuses a folder that has no store, before anything is made in it
    focus = find_focus(focus, {name: results.spec(name) for name in results.algorithms})
    with holding(Path(folder)):
        write_csv(results := Results(folder, study))
        warn_of_study(results)
        return _write_report(results, export=True, focus=focus)


def merge(folders: Iterable[PathLike], *, out: PathLike, report: bool = True) -> Results:
    """Join the latest studies of several result folders, which stay as they are. `notes` says what differs."""
    sources_of_runs = [Path(folder) for folder in _listed(folders) or ()]
    check_sources(sources_of_runs, Path(out))
    with holding(Path(out)):
        merge_into(Path(out), sources_of_runs)
        write_csv(results := Results(out))
        warn_of_study(results)
        if report:
            _write_report(results, export=False)
    return results


def tune(
    algorithm: Given,
    instances: Source | Iterable[Source],
    *,
    trials: int = 40,
    ranges: Mapping[str, Any] | None = None,
    runs: int = 5,
    out: PathLike = "results",
    rules: str | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    plugins: Iterable[Plugin] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Tuning:
    """Search the ranges that an algorithm declares, or else `ranges`, reusing what the folder `out` already holds.

    A range is `(low, high)`, `(low, high, "log")` or a list of choices.
    """
    registry, specs = Registry.with_given([algorithm], sources.given(plugins))
    first = plan_study(
        registry, _listed(instances) or (), specs, rules, None, runs, seed, evaluations, time_limit, exact=False
    )
    searched = ranges_for(first.cells[0].spec, ranges)
    tuner = Tuner(replace(first, kind="tuning"), searched, whole_number("trials", trials, 1))
    with holding(Path(out)), progress_bar(show=progress) as show:
        return tuner.run(Path(out), None if jobs is None else whole_number("jobs", jobs, 1), scheduler, show)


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
    """Write an installable plugin package, with an `algorithm`, `encoding` or `term`, into `parent / name`."""
    return scaffold(name, Path(parent), kind)


def check_plugin(algorithm: Given, *, plugins: Iterable[Plugin] = ()) -> dict[str, str | None]:
    """Each conformance check of an algorithm, encoding or term, with what went wrong; None where it passed."""
    if isinstance(algorithm, type) and role_of(algorithm) != "algorithm":
        plugins = [*plugins, algorithm]
        algorithm = algorithm.__name__
    registry, (text,) = Registry.with_given([algorithm], sources.given(plugins))
    name = text.partition(":")[0].strip()
    if name in registry.encodings and name not in registry.entries:
        return check_encoding(text, registry)
    if name in registry.terms and name not in registry.entries:
        return check_term(name, registry)
    if name not in registry.entries:
        known = [*registry.entries, *registry.encodings, *registry.terms]
        raise InputError(f"unknown algorithm, encoding or term '{name}'. {suggest(name, known)}")
    return conformance.check(text, registry)


def _execute(study: Study, out: Path, jobs: int | None, scheduler: str | None, command: str, show: bool) -> Results:
    with progress_bar(show=show) as progress:
        execute(study, out, jobs=jobs, scheduler=scheduler, command=command, progress=progress)
    write_csv(results := Results(out))
    warn_of_study(results)
    return results


def _write_report(results: Results, *, export: bool, focus: str | None = None) -> Path:
    from suppliersel.report import sections, write

    if results.settings.get("kind") == "reproduction":
        from suppliersel.reproduction.sections import TITLE, reproduction_sections

        return write.write_report(results, TITLE, reproduction_sections(results), export=export)
    return write.write_report(
        results,
        sections.study_title(results),
        sections.study_sections(results, write.kept_focus(results, focus)),
        export=export,
    )


def _shown(value: Any) -> str:
    """An instance that was given as a dict is left out of the recorded call."""
    if isinstance(value, list):
        return f"[{', '.join('{...}' if isinstance(each, Mapping) else repr(each) for each in value)}]"
    return repr(value)


def _listed(value: Any) -> list[Any] | None:
    if value is None:
        return None
    return (
        list(value)
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping) and not is_frame(value)
        else [value]
    )
