"""The figures of one instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator, PercentFormatter

from suppliersel.analysis.anytime import Anytime, Curve, Grids
from suppliersel.analysis.diversity import Balance
from suppliersel.analysis.indicators import Indicator
from suppliersel.analysis.summary import Summary, in_order
from suppliersel.problem.costing.contract import Outcomes
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.data.instance import Instance
from suppliersel.report.figures.style import NUMBER_FORMAT, Palette, legend_beside, log_x, panels, shortened
from suppliersel.typing import Array

_MOST_DOTS, _MOST_ITEMS = 100, 8


def spread_of_runs(summaries: Sequence[Summary], palette: Palette) -> Figure:
    """A strip plot of each algorithm's profits or hypervolumes, with their median and quartiles."""
    rows = in_order(summaries)
    figure, (axes,) = panels(1, height=0.7 + 0.25 * len(rows), width=6.5)
    indicator, reference = rows[0].indicator, rows[0].reference
    strips(axes, {s.algorithm: indicator.shown * np.array(s.values) for s in rows}, [s.runs for s in rows], palette)
    if reference.value is not None:
        line = axes.axvline(indicator.shown * reference.value, color="black", linestyle=":")
        legend_beside(axes, [(reference.name, line)])
    axes.set_xlabel(indicator.name)
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.xaxis.set_major_formatter(PercentFormatter(1) if rows[0].of_fronts else NUMBER_FORMAT)
    return figure


def strips(axes: Axes, samples: Mapping[str, Array], totals: Sequence[int], palette: Palette) -> None:
    """A row of dots for each algorithm, with their median and quartiles. Its label counts them, of its total."""
    for y, (name, values) in enumerate(samples.items()):
        if len(values):
            colour, (low, middle, high) = palette.colour(name), np.quantile(values, [0.25, 0.5, 0.75])
            axes.plot([low, high], [y, y], color=colour, linewidth=9, alpha=0.3, solid_capstyle="butt")
            axes.plot([middle, middle], [y - 0.35, y + 0.35], color=colour, linewidth=1.6)
            dots = np.sort(values)[np.linspace(0, len(values) - 1, min(len(values), _MOST_DOTS)).astype(int)]
            axes.plot(dots, np.full(len(dots), y), ".", color=colour, markersize=5)
    labels = [f"{shortened(name)} ({len(samples[name])}/{total})" for name, total in zip(samples, totals, strict=True)]
    axes.set_yticks(range(len(samples)), labels)
    axes.set_ylim(len(samples) - 0.4, -0.6)


def convergence(
    curves: Mapping[str, Anytime], kinds: Mapping[str, str], grids: Grids, target: str | None, palette: Palette
) -> Figure:
    """The gap against seconds and, for black-box algorithms, against evaluations. `target` names what it is from.

    Without one the runs have fronts, and it is their hypervolume that is drawn against evaluations.
    """
    black_box = [name for name in curves if kinds[name] == "black-box"]
    figure, axes = panels(2 if black_box else 1, height=max(3.2, 0.19 * len(curves)))
    for name in black_box:
        curve = curves[name].by_evaluations
        _band(
            axes[0],
            grids.evaluations,
            curve if target else replace(curve, quartiles=1 - curve.quartiles),
            name,
            palette,
            len(black_box),
        )
    bounds = []
    for name, anytime in curves.items():
        _band(axes[-1], grids.seconds, anytime.by_seconds, name, palette, len(curves))
        if np.isfinite(anytime.bound_by_seconds).any():
            style = {"color": palette.colour(name), "linestyle": "-.", "linewidth": 0.9}
            axes[-1].plot(grids.seconds, 100 * anytime.bound_by_seconds, drawstyle="steps-post", **style)
            bounds.append((f"{name}: bound", Line2D([], [], **style)))
    if black_box:
        log_x(axes[0], "evaluations")
        if not target:  # leave out the first samples, which are alike for all and would squeeze the rest
            first = min(int(np.searchsorted(grids.evaluations, 100)), len(grids.evaluations) * 2 // 3)
            gaps = np.array([curves[name].by_evaluations.quartiles[1, first:] for name in black_box])
            lowest = 100 * (1 - gaps[np.isfinite(gaps)].max(initial=0.01))
            axes[0].set(
                xlim=(grids.evaluations[first], None), ylim=(lowest - (100 - lowest) / 20, 100 + (100 - lowest) / 40)
            )
    log_x(axes[-1], "seconds")

    gaps = 100 * np.concatenate([anytime.by_seconds.quartiles[1] for anytime in curves.values()])
    top = max(1.0, float(gaps[np.isfinite(gaps)].max(initial=0))) * 1.5
    lowest = -1 if top > 15 else -2  # the axis is linear below this power of ten, so that it can show 0
    axes[-1].set_yscale("symlog", linthresh=10.0**lowest, linscale=0.5)
    axes[-1].yaxis.set_major_locator(FixedLocator([0, *(10.0**power for power in range(lowest, 13))]))
    axes[-1].yaxis.set_minor_locator(NullLocator())
    axes[-1].set_ylim(-0.2 * 10.0**lowest, top)
    for panel in axes:
        panel.yaxis.set_major_formatter(NUMBER_FORMAT)
    axes[0].set_ylabel(f"gap to the {target}\n(%)" if target else "hypervolume\n(% of the best known)")
    axes[-1].set_ylabel(f"gap to the {target or 'best known front'}\n(%, log scale)")
    palette.legend(axes[-1], curves, *bounds)
    return figure


def _band(axes: Axes, grid: Array, curve: Curve, name: str, palette: Palette, among: int) -> None:
    """Draw the median, and shade between the quartiles: the more faintly, the more curves it is `among`."""
    low, middle, high = 100 * curve.quartiles.astype(float)
    palette.curve(axes, name, grid, middle)
    if (is_known := np.isfinite(high) & np.isfinite(low)).any() and (high != low)[is_known].any():
        shade = {"color": palette.colour(name), "alpha": min(0.2, 1 / among), "linewidth": 0}
        axes.fill_between(grid, low, high, where=is_known.tolist(), step="post", **shade)


def stock_and_storage(instance: Instance, plan: Evaluation) -> Figure:
    """A plan's closing stock in each period, stacked by item, and the space that it takes, if any."""
    takes_space = bool(instance.space.any())
    figure, axes = panels(1 + takes_space, height=2.4)
    periods, stock = np.arange(len(instance.periods)), plan.stock.clip(0)
    largest = np.sort(np.argsort(-stock.sum(axis=1), kind="stable")[:_MOST_ITEMS])
    others = np.setdiff1d(np.arange(len(stock)), largest)
    shades = colormaps["cividis"](np.linspace(0, 1, len(largest)))  # not the colours of the algorithms
    groups = [(f"item {instance.items[i]}", [i], shade) for i, shade in zip(largest, shades, strict=True)]
    groups += [(f"{len(others)} other items", others.tolist(), "#dddddd")] if len(others) else []
    weights = [np.ones(len(stock)), instance.space]
    for panel, weight, label in zip(axes, weights, ("closing stock (units)", "space used"), strict=False):
        base = np.zeros(len(periods))
        for _, members, colour in groups:
            top = base + weight[members] @ stock[members]
            panel.stairs(top, np.arange(len(periods) + 1) - 0.5, baseline=base, fill=True, color=colour)
            base = top
        ticks = periods[:: max(1, -(-len(periods) // (8 if max(map(len, instance.periods)) < 5 else 4)))]
        panel.set_xticks(ticks, [shortened(instance.periods[t])[:12] for t in ticks])
        panel.set(xlabel="period", ylabel=label)
        panel.yaxis.set_major_formatter(NUMBER_FORMAT)
    entries: list[tuple[str, object]] = [(label, Patch(color=colour)) for label, _, colour in groups]
    if takes_space and np.isfinite(instance.storage_limit).any():
        limit = np.nan_to_num(np.full(len(periods), instance.storage_limit), posinf=np.nan)
        line = axes[-1].stairs(limit, np.arange(len(periods) + 1) - 0.5, baseline=None, color="black", linestyle=":")
        entries.append(("storage limit", line))
    for panel in axes:
        panel.set_ylim(0, max(1, panel.get_ylim()[1] * 1.03))
    legend_beside(axes[-1], entries)
    return figure


def distribution(plans: Mapping[str, Outcomes], goal: Indicator, worst_share: float) -> Figure:
    """For each plan, the share of the scenarios in which it fares no better than each amount."""
    figure, (axes,) = panels(1, height=2.6, width=5.5)
    entries: list[tuple[str, object]] = []
    for (name, outcomes), style in zip(plans.items(), ("k-", "k--"), strict=False):
        order = np.argsort(outcomes.profits)
        x, y = outcomes.profits[np.r_[order[0], order]], np.r_[0, outcomes.probability[order].cumsum()]
        entries.append((name, axes.plot(goal.shown * x, y, style, drawstyle="steps-post", linewidth=1.3)[0]))
    entries.append(("the worst share", axes.axhspan(0, worst_share, color="#dddddd")))
    axes.set(xlabel=goal.name, ylabel="scenarios as bad or worse", ylim=(0, 1.02))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(NUMBER_FORMAT)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend_beside(axes, entries)
    return figure


def exploration(balances: Mapping[str, Balance], palette: Palette) -> Figure:
    figure, (axes,) = panels(1, width=6)
    for name, balance in balances.items():
        palette.curve(axes, name, balance.evaluations, balance.exploration, "default")
    axes.set(xlabel="evaluations", ylabel="exploration (%)", ylim=(0, 102))
    axes.xaxis.set_major_formatter(NUMBER_FORMAT)
    palette.legend(axes, balances, ("crossover", axes.axhline(50, color="black", linestyle=":")))
    return figure
