"""The figures of a sensitivity analysis."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from suppliersel.analysis.variation import Variation
from suppliersel.report.figures.style import NUMBER_FORMAT, legend_beside, panels, shortened
from suppliersel.study.design.variation import WITHOUT

Means = Mapping[str, Mapping[str, float]]
"""By factor, and by level in words, a mean result; NaN where there is none."""
_BETTER, _WORSE = "#0072B2", "#D55E00"


def effect_panels(
    lines: Mapping[str, tuple[Means, Mapping[str, Any]]], measure: str, base: float | None = None
) -> Figure:
    """A panel for each factor, as in the paper's Figure 2. Each of the `lines` has its means and its style."""
    factors = next(iter(lines.values()))[0]
    most = max(map(len, factors.values()))
    columns = min(len(factors), 3 if most <= 8 else 2)
    width = min(max(2.5, 0.3 * most, 5 / columns), 9 / columns)
    figure, axes = panels(len(factors), width=width, height=2.6, columns=columns, gap=1.2, sharey=True)
    entries = {}
    for panel, factor in zip(axes, factors, strict=True):
        for name, (means, style) in lines.items():
            unjoined = {"linestyle": ""} if factor == WITHOUT else {}  # suppliers have no order for a line to follow
            (entries[name],) = panel.plot(list(means[factor].values()), marker="o", ms=4, **{**style, **unjoined})
        if base is not None:
            entries["base case"] = panel.axhline(base, color="black", linestyle=":", linewidth=1)
        _name_levels(panel, factor, list(factors[factor]), width)
        for at in np.flatnonzero(np.isnan([[*means[factor].values()] for means, _ in lines.values()]).all(axis=0)):
            place = panel.get_xaxis_transform()
            panel.text(int(at), 0.5, "no plan", transform=place, rotation=90, ha="center", va="center", color=_WORSE)
    for panel in axes[::columns]:
        panel.set_ylabel(measure)
    axes[0].yaxis.set_major_formatter(NUMBER_FORMAT)
    legend_beside(axes[columns - 1], list(entries.items()))
    return figure


def _name_levels(panel: Axes, factor: str, levels: list[str], inches: float) -> None:
    """The levels stand at equal distances. Their labels are slanted, and then thinned, where they would collide."""
    step = math.ceil(len(levels) / (6 * inches))
    labels = list(map(shortened, levels[::step]))
    is_tight = len(labels) * (max(map(len, labels)) + 1) > 13 * inches
    slanted: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_tight else {}
    panel.set_xticks(range(0, len(levels), step), labels, **slanted)
    panel.set(xlabel=shortened(factor), xlim=(-0.4, len(levels) - 0.6))


def effects_on_plans(variation: Variation) -> Figure:
    goal, base = variation.goal, variation.base.profit
    means = {
        effect.factor.name: {effect.factor.word(level): goal.shown * mean for level, mean in effect.means.items()}
        for effect in variation.effects
    }
    is_mean = len(variation.effects) > 1 and not variation.design.one_at_a_time
    name = "optimum" if all(not each.open_gap for each in variation.variants) else "best plan found"
    # A mean over other variants cannot be held against the base case.
    line = None if is_mean or base is None else goal.shown * base
    return effect_panels({name: (means, {"color": _BETTER})}, "mean " * is_mean + goal.name, line)


def changes(variation: Variation, most: int) -> Figure:
    """A bar for each of the `most` variants that differ most from the base case."""
    found = [(each.difference.profit, each) for each in variation.with_base[1:] if each.difference]
    found = sorted(sorted(found, key=lambda pair: -abs(pair[0]))[:most], key=lambda pair: pair[0])
    labels = [textwrap.wrap(variation.design.describe(each.changes), 48) for _, each in found]
    figure, (axes,) = panels(1, height=0.7 + (0.07 + 0.17 * max(map(len, labels))) * len(found), width=5)
    for at, (change, variant) in enumerate(found):
        colour = _BETTER if change > 0 else _WORSE
        axes.barh(
            at, variation.goal.shown * change, 0.7, edgecolor=colour, color="white" if variant.is_unproved else colour
        )
    axes.set_yticks(range(len(found)), ["\n".join(lines) for lines in labels])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_xlabel(f"change in {variation.goal.name} from the base case")
    axes.xaxis.set_major_formatter(NUMBER_FORMAT)
    axes.locator_params("x", nbins=6)
    looks = {"better": Patch(color=_BETTER), "worse": Patch(color=_WORSE), "unproved": Patch(fill=False)}
    legend_beside(axes, list(looks.items())[: 2 + any(each.is_unproved for _, each in found)])
    return figure
