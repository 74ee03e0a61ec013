"""Fronts, drawn against the best known one and its bound."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from moocore import eaf

from suppliersel.analysis.indicators import Indicator
from suppliersel.problem.costing.front import Front, ideal_and_unit, on_scale_of, spread_evenly, undominated
from suppliersel.report.figures.style import NUMBER_FORMAT, Palette, panels, shortened
from suppliersel.typing import Array

MOST_POINTS, _MOST_STEPS = 50, 300
VIEW = 1.5
"""The axes end here at the latest, on the scale of the best known front."""
_BEST: dict[str, Any] = {"color": "#a8a8a8", "linewidth": 2.4}
_BOUND: dict[str, Any] = {"color": "#666666", "linewidth": 0.8, "linestyle": "--"}


@dataclass(frozen=True)
class Scene:
    """What the fronts on one instance are drawn against."""

    best: Front
    bound: Front | None
    """`best` itself where that is complete."""
    goal: Indicator
    """Profit, or cost."""
    palette: Palette

    @property
    def is_open(self) -> bool:
        return self.bound is not None and self.bound is not self.best

    @property
    def names(self) -> list[str]:
        return [self.goal.name, *map(shortened, self.best.names[1:])]

    @property
    def signs(self) -> Array:
        """(K,) what turns a minimised vector into the numbers that are shown."""
        return np.r_[-self.goal.shown, self.best.senses[1:]]


def fronts(scene: Scene, found: Mapping[str, Front]) -> Figure:
    """Some points of one front for each algorithm, in a panel for each pair of objectives."""
    shown = {name: each.minimised[spread_evenly(each.minimised, MOST_POINTS)] for name, each in found.items()}
    look: dict[str, Any] = {"linestyle": "none", "fillstyle": "none", "markeredgewidth": 0.8}
    figure, pairs = _pairs_of_axes(scene, list(shown.values()), {n: scene.palette.line(n) | look for n in found})
    for axes, pair, _ in pairs:
        for name, vectors in shown.items():
            axes.plot(*(vectors * scene.signs).T[pair], **scene.palette.line(name) | look)
    return figure


def attainment(scene: Scene, found: Mapping[str, Sequence[Front]]) -> Figure:
    """Each algorithm's median attainment surface, in a panel for each pair of objectives."""
    everything = [each.minimised for its in found.values() for each in its]
    figure, pairs = _pairs_of_axes(scene, everything, {name: scene.palette.line(name) for name in found})
    for axes, pair, corner in pairs:
        for name, its in found.items():
            surface = median_surface([each.minimised[:, pair] for each in its])
            scene.palette.curve(axes, name, *(_staircase(surface, corner) * scene.signs[pair]).T)
    return figure


def median_surface(runs: Sequence[Array]) -> Array:
    """(n, 2) the corners of the region that at least half of these fronts (m, 2) attain."""
    runs = [each[undominated(each)] for each in runs]
    sets = np.repeat(np.arange(len(runs)), [len(each) for each in runs]) + 1
    return np.asarray(eaf(np.concatenate(runs), sets=sets, percentiles=[50]))[:, :2]


def parallel_coordinates(scene: Scene, found: Mapping[str, Front]) -> Figure:
    """A panel for each algorithm, with an axis for each objective and a line for each plan."""
    figure, all_axes = panels(len(found), height=2.6, width=2.9, columns=3, gap=1.9)
    places, best = np.arange(len(scene.names)), scene.best.minimised

    def lines(front: Front, most: int) -> list[Array]:
        scaled = on_scale_of(front.minimised[spread_evenly(front.minimised, most)], best)
        return [np.column_stack([places, row]) for row in scaled]

    behind, (ideal, unit) = lines(scene.best, 2 * MOST_POINTS), ideal_and_unit(best)
    worst = max(on_scale_of(each.minimised, best).max() for each in (scene.best, *found.values()))
    for axes, (name, front) in zip(all_axes, found.items(), strict=True):
        axes.add_collection(LineCollection(behind, colors="#d0d0d0", linewidths=0.5))
        axes.add_collection(
            LineCollection(lines(front, MOST_POINTS), colors=scene.palette.colour(name), linewidths=0.5)
        )
        axes.set(xlim=(-0.1, places[-1] + 0.1), ylim=(min(max(worst, 1) + 0.05, VIEW), -0.05), title=shortened(name))
        axes.set_yticks([0, 1], ["best", "worst"])
        ends = (np.array([ideal, ideal + unit]) * scene.signs).T
        labels = [
            f"{n[:14]}\n{NUMBER_FORMAT(a)}\nto {NUMBER_FORMAT(b)}" for n, (a, b) in zip(scene.names, ends, strict=True)
        ]
        axes.set_xticks(places, labels, fontsize=8)
    return figure


def _pairs_of_axes(
    scene: Scene, in_view: Sequence[Array], looks: Mapping[str, dict[str, Any]]
) -> tuple[Figure, list[tuple[Axes, list[int], Array]]]:
    """A figure with the best known front, its bound and a legend. Each panel has its objectives and far corner."""
    count, (ideal, unit) = len(scene.names), ideal_and_unit(scene.best.minimised)
    pairs = [[x, y] for y, x in combinations(range(count), 2)]
    figure, all_axes = panels(len(pairs), *((4.0, 6.0) if count == 2 else (3.0, 3.3)), columns=3)
    labels = [name + (" (more is better)" if k and scene.signs[k] < 0 else "") for k, name in enumerate(scene.names)]
    worst = np.max([each.max(axis=0) for each in (scene.best.minimised, *in_view)], axis=0)
    far = np.minimum(worst + 0.04 * unit, ideal + VIEW * unit)
    bound = scene.bound.minimised if scene.bound and scene.is_open else None
    near = (ideal if bound is None else bound.min(axis=0).clip(ideal - (VIEW - 1) * unit, ideal)) - 0.04 * unit
    for axes, pair in zip(all_axes, pairs, strict=True):
        signs, edge = scene.signs[pair], _staircase(scene.best.minimised[:, pair], far[pair])
        axes.plot(*(edge * signs).T, drawstyle="steps-post", **_BEST)
        if bound is not None:
            outer = _staircase(bound[:, pair], far[pair])
            axes.plot(*(outer * signs).T, drawstyle="steps-post", **_BOUND)
            outline = np.array([*_corners(outer), *[*_corners(edge)][::-1]])
            axes.fill(*(outline * signs).T, color="#ececec", linewidth=0, zorder=0.2)
        (x, y), ends = pair, np.sort([near * scene.signs, far * scene.signs], axis=0)
        axes.set(xlim=ends[:, x], ylim=ends[:, y], xlabel=labels[x], ylabel=labels[y])
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6 if count == 2 else 4))
            axis.set_major_formatter(NUMBER_FORMAT)
    entries = [("true front" if scene.bound is scene.best else "best known front", _BEST)]
    entries += [*([] if bound is None else [("bound", _BOUND)]), *looks.items()]
    scene.palette.legend(all_axes[:3][-1], (), *((name, Line2D([], [], **look)) for name, look in entries))
    return figure, [(axes, pair, far[pair]) for axes, pair in zip(all_axes, pairs, strict=True)]


def _staircase(vectors: Array, corner: Array) -> Array:
    """(n, 2) the steps that bound what these vectors (m, 2) dominate, as far as the `corner` of the view."""
    steps = vectors[undominated(vectors)]
    steps = steps[spread_evenly(steps, _MOST_STEPS)]
    (left, top), (right, bottom) = steps[0], steps[-1]
    return np.vstack([[left, max(top, corner[1])], steps, [max(right, corner[0]), bottom]])


def _corners(steps: Array) -> Iterator[tuple[float, float]]:
    """The outline of a staircase, with its inner corners too."""
    for (x, y), (following, _) in zip(steps, [*steps[1:], steps[-1]], strict=True):
        yield from ((x, y), (following, y))
