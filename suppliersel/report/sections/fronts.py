"""The figures of an instance with several objectives."""

from collections.abc import Iterator

from suppliersel.analysis.indicators import Indicator
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.problem.costing.front import Front
from suppliersel.report.document import Picture
from suppliersel.report.figures import fronts as figures
from suppliersel.report.figures.style import Palette

_VIEW = f" Points more than {figures.VIEW - 1:.0%} of the best known front's range beyond its worst are out of view."


def fronts_picture(analysis: Analysis, label: str, palette: Palette) -> Picture:
    scene = _scene(analysis, label, palette)
    caption = (
        f"The front of each algorithm's median run by hypervolume, with at most {figures.MOST_POINTS} of its points."
    )
    caption += " Each panel has two of the objectives." if len(scene.best.names) > 2 else ""
    caption += " The true front's edge lies in the shaded band." if scene.is_open else ""
    return Picture(f"{label}: fronts", caption + _VIEW, lambda: figures.fronts(scene, _median_fronts(analysis, label)))


def further_pictures(analysis: Analysis, label: str, palette: Palette) -> Iterator[Picture]:
    scene = _scene(analysis, label, palette)
    if any(len(s.values) > 1 for s in analysis.summaries[label]):
        caption = f"Half of an algorithm's feasible runs have a plan at least as good as any point of its line.{_VIEW}"
        yield Picture("Median attainment", caption, lambda: figures.attainment(scene, analysis.fronts(label)))
    if len(scene.best.names) > 2:
        caption = "Each line is a plan of the median run, before those of the best known front in grey. Better is up."
        yield Picture(
            "Parallel coordinates",
            caption,
            lambda: figures.parallel_coordinates(scene, _median_fronts(analysis, label)),
        )


def _scene(analysis: Analysis, label: str, palette: Palette) -> figures.Scene:
    best = analysis.results._best_front(label)
    assert best
    return figures.Scene(best.front, best.bound, Indicator.of(analysis.results.instance(label)), palette)


def _median_fronts(analysis: Analysis, label: str) -> dict[str, Front]:
    return {name: fronts[len(fronts) // 2] for name, fronts in analysis.fronts(label).items()}
