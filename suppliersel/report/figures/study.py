"""The figures over all instances."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from suppliersel.analysis.study_analysis import Analysis
from suppliersel.plugin.hooks import KINDS
from suppliersel.report.figures.instance import strips
from suppliersel.report.figures.style import NUMBER_FORMAT, Palette, legend_beside, log_x, panels, shortened
from suppliersel.study.store.reference import Reference


def gaps(analysis: Analysis, palette: Palette) -> Figure:
    """Each algorithm's gap on each instance, on an axis that is logarithmic beyond 0.1%."""
    found = {
        name: [s for its in analysis.summaries.values() for s in its if s.algorithm == name] for name in analysis.kinds
    }
    samples = {
        name: 100 * np.array([s.gap_to_best if s.gap is None else s.gap for s in its if s.profits and s.reference.best])
        for name, its in found.items()
    }
    names = sorted(
        samples, key=lambda name: (-KINDS.index(analysis.kinds[name]), np.median([*samples[name]] or np.inf))
    )
    figure, (axes,) = panels(1, height=0.7 + 0.25 * len(names), width=6.5)
    strips(axes, {name: samples[name] for name in names}, [len(found[name]) for name in names], palette)
    kinds = dict.fromkeys(its[0].reference.kind for its in analysis.summaries.values())
    line = " or ".join(Reference(kind).name for kind in kinds if kind in ("optimum", "bound")) or "best known"
    legend_beside(axes, [(line, axes.axvline(0, color="black", linestyle=":"))])
    axes.set_xscale("symlog", linthresh=0.1, linscale=0.5)
    axes.set(
        xlabel="gap (%, log scale)", xlim=(-0.02, 1.5 * max(1, *(each.max(initial=0) for each in samples.values())))
    )
    axes.xaxis.set_major_formatter(NUMBER_FORMAT)
    return figure


def ecdf(analysis: Analysis, palette: Palette) -> Figure:
    """The share of targets reached, as a mean over the instances, against seconds and against evaluations."""
    black_box = "black-box" in analysis.kinds.values()
    figure, axes = panels(1 + black_box, height=max(3.2, 0.19 * len(analysis.kinds)))
    shown = []
    for name, kind in analysis.kinds.items():
        if curves := [of_instance[name] for of_instance in analysis.anytime.values() if name in of_instance]:
            shown.append(name)
            by_seconds = np.mean([curve.by_seconds.reached for curve in curves], axis=0)
            palette.curve(axes[-1], name, analysis.grids.seconds, by_seconds)
            if kind == "black-box":
                by_evaluations = np.mean([curve.by_evaluations.reached for curve in curves], axis=0)
                palette.curve(axes[0], name, analysis.grids.evaluations, by_evaluations)
    if black_box:
        log_x(axes[0], "evaluations")
    log_x(axes[-1], "seconds")
    axes[0].set_ylabel("share of targets reached")
    for panel in axes:
        top = min(1.02, max(0.1, panel.get_ylim()[1]))
        panel.set_ylim(-0.02 * top, top)
    palette.legend(axes[-1], shown)
    return figure


def critical_difference(mean_ranks: Mapping[str, float], difference: float, differ: bool, palette: Palette) -> Figure:
    """Demsar's diagram. `mean_ranks` is sorted, best first, and `differ` is the verdict of Friedman's test."""
    ranks, count = list(mean_ranks.values()), len(mean_ranks)
    # For each algorithm, the last that is not significantly worse. A bar joins each maximal such group.
    reach = [max(at for at, rank in enumerate(ranks) if rank - first <= difference or not differ) for first in ranks]
    groups = [(at, end) for at, end in enumerate(reach) if end > at and (at == 0 or end > reach[at - 1])]
    half, first_row = -(-count // 2), 0.9 + 0.45 * len(groups)
    figure, (axes,) = panels(1, height=0.6 + 0.25 * (first_row + half + 1), width=5.5)
    margin = 0.06 * count
    for at, (name, rank) in enumerate(mean_ranks.items()):
        left = at < half
        x, y = (1 - margin, first_row + at) if left else (count + margin, first_row + count - 1 - at)
        axes.plot([rank, rank, x], [0, y, y], color=palette.colour(name), linewidth=1.3, clip_on=False)
        axes.text(x, y, f" {shortened(name)} ({rank:.2f}) ", ha="right" if left else "left", va="center")
    for row, (start, end) in enumerate(groups):
        axes.plot([ranks[start], ranks[end]], [0.5 + 0.45 * row] * 2, color="black", linewidth=3.5, clip_on=False)
    axes.set(xlim=(1, count), ylim=(first_row + half - 0.5, 0), yticks=[], xticks=range(1, count + 1))
    axes.set_xlabel(f"mean rank (1 is best); critical difference {difference:.2f}")
    axes.xaxis.set_ticks_position("top")
    axes.xaxis.set_label_position("top")
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.grid(False)
    return figure
