"""The calls that work on a result folder: `compare`, `vary`, `reproduce`, `write_report`, `merge` and `tune`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from suppliersel.analysis.indicators import Indicator
from suppliersel.files import PathLike
from suppliersel.harness.budget import whole_number
from suppliersel.instances.catalog import Names, Source, is_data, load
from suppliersel.instances.changes import Editor
from suppliersel.plugin import sources
from suppliersel.plugin.registry import Given, Registry
from suppliersel.plugin.sources import Plugin
from suppliersel.problem.data.vocabulary import Vocabulary
from suppliersel.report.advice.doubts import warn_of_study
from suppliersel.report.advice.rules_hint import warn_of_default_rules_in
from suppliersel.report.formats.progress import progress_bar
from suppliersel.report.results import Results
from suppliersel.report.sections.focus import find_focus, remember_focus
from suppliersel.study.design.planning import plan_study
from suppliersel.study.design.study import DEFAULT_RUNS, REFERENCE, Study
from suppliersel.study.design.study_file import read_study_file
from suppliersel.study.design.variation import Levels, variants_of
from suppliersel.study.running.execute import execute
from suppliersel.study.store.merge import check_sources, merge_into
from suppliersel.study.store.results import write_csv
from suppliersel.study.store.schema import store_in
from suppliersel.study.store.store import holding
from suppliersel.study.store.tunings import Tuning
from suppliersel.study.tuning.ranges import ranges_for
from suppliersel.study.tuning.search import Tuner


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
    objectives: Names = None,
) -> Results:
    """Run every algorithm on every instance, reusing what the folder `out` already holds.

    An algorithm is a SPEC, or a class or function, which then goes by its own name. An argument left at None
    takes its value from the `study` file, or else the default of the command.
    `settings` of the harness, such as `{"encoding": "pairs"}`, go to every black-box algorithm; a list runs each value.
    `command` is recorded as the way to repeat the study. The report compares `focus` with each rival.
    """
    given = {
        "instances": _sources(instances),
        "algorithms": _listed(algorithms),
        "rules": rules,
        "objectives": objectives,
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
    planned = plan_study(registry, **{key: value for key, value in chosen.items() if key != "focus"})
    focus = find_focus(chosen.get("focus"), {cell.spec.label: cell.spec.text for cell in planned.cells})
    _check_jobs(jobs)
    command = command or f"suppliersel.compare({', '.join(f'{k}={_shown(v)}' for k, v in chosen.items())})"
    with holding(Path(out)):
        results = _execute(planned, Path(out), jobs, scheduler, command, progress)
        remember_focus(results.folder, focus)
        warn_of_default_rules_in(results, [model.instance for model in planned.models])
        if report:
            _write_report(results, export=False)
    return results


def vary(
    instance: Source,
    *,
    scale: Levels | None = None,
    level: Levels | None = None,
    without: str | Iterable[str] = (),
    one_at_a_time: bool = False,
    algorithms: Given | Iterable[Given] | None = None,
    out: PathLike = "results",
    rules: str | None = None,
    settings: Mapping[str, object] | None = None,
    runs: int = 1,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    plugins: Iterable[Plugin] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    progress: bool = True,
    command: str | None = None,
) -> Results:
    """Solve variants of an instance, with `highs` unless `algorithms` are given. The result has them as `variants`.

    `scale={"demand": [1, 1.25]}` multiplies a field, `level={"capacity[Acme]": [200, None]}` sets it, and `without`
    takes out each supplier that it names in turn, or "each". All are crossed, unless `one_at_a_time`.
    """
    registry, specs = Registry.with_given(_listed(algorithms) or [REFERENCE], sources.given(plugins))
    loaded = load(instance, rules, plugins=registry)
    goal = Indicator.of(loaded).name
    notes = [
        f"Variants are compared by {goal}, and not by {name}. To weigh that, vary {name}_limit."
        for name in loaded.objectives
    ]
    editor = Editor(loaded.with_objectives(()), Vocabulary(registry))
    design, variants = variants_of(editor, scale or {}, level or {}, without or (), one_at_a_time=one_at_a_time)
    planned = plan_study(registry, variants, specs, None, settings, runs, seed, evaluations, time_limit, exact=False)
    planned = replace(planned, design=design, left_out=(*notes, *planned.left_out))
    _check_jobs(jobs)
    given = f"{scale=}, {level=}, {without=}, {one_at_a_time=}, algorithms={specs}, {runs=}"
    with holding(Path(out)):
        command = command or f"suppliersel.vary({loaded.name!r}, {given})"
        results = _execute(planned, Path(out), jobs, scheduler, command, progress)
        warn_of_default_rules_in(results, [editor.instance])
        if report:
            _write_report(results, export=False)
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
    _check_jobs(jobs)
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
    store_in(Path(folder))  # before anything is made in the folder
    with holding(Path(folder)):
        results = Results(folder, study)
        remember_focus(results.folder, find_focus(focus, {name: results.spec(name) for name in results.algorithms}))
        write_csv(results)
        warn_of_study(results)
        return _write_report(results, export=True)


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
    stall_limit: float | None = None,
    objectives: Names = None,
) -> Tuning:
    """Search the ranges that an algorithm declares, or else `ranges`, reusing what the folder `out` already holds.

    A range is `(low, high)`, `(low, high, "log")` or a list of choices.
    """
    registry, specs = Registry.with_given([algorithm], sources.given(plugins))
    first = plan_study(
        registry,
        _sources(instances) or (),
        specs,
        rules,
        None,
        runs,
        seed,
        evaluations,
        time_limit,
        exact=False,
        objectives=objectives,
    )
    first = first if stall_limit is None else replace(first, stall_limit=stall_limit)
    searched = ranges_for(first.cells[0].spec, ranges)
    tuner = Tuner(replace(first, kind="tuning"), searched, whole_number("trials", trials, 1))
    _check_jobs(jobs)
    with holding(Path(out)), progress_bar(show=progress) as show:
        return tuner.run(Path(out), jobs, scheduler, show)


def _check_jobs(jobs: int | None) -> None:
    if jobs is not None:
        whole_number("jobs", jobs, 1)


def _execute(study: Study, out: Path, jobs: int | None, scheduler: str | None, command: str, show: bool) -> Results:
    with progress_bar(show=show) as progress:
        execute(study, out, jobs=jobs, scheduler=scheduler, command=command, progress=progress)
    write_csv(results := Results(out))
    warn_of_study(results)
    return results


def _write_report(results: Results, *, export: bool) -> Path:
    from suppliersel.report.formats import write

    if results.settings.get("kind") == "reproduction":
        from suppliersel.reproduction.sections import TITLE, reproduction_sections

        return write.write_report(results, TITLE, reproduction_sections(results), export=export)
    return write.write_report(results, *results._document(may_solve=True), export=export)


def _shown(value: Any) -> str:
    """An argument as text for the recorded call. An instance that was given as a dict shows as `{...}`."""
    if isinstance(value, list):
        return f"[{', '.join('{...}' if isinstance(each, Mapping) else repr(each) for each in value)}]"
    return repr(value)


def _listed(value: Any) -> list[Any] | None:
    if value is None:
        return None
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _sources(instances: Any) -> list[Any] | None:
    """The instances as a list. The data of one instance, such as a dict, counts as one although it is iterable."""
    return [instances] if is_data(instances) else _listed(instances)
