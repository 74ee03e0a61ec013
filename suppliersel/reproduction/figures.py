"""The paper's figures, drawn from its tables and from our runs, and the one that it lacks."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from suppliersel.instances import paper
from suppliersel.report.figures.style import NUMBER_FORMAT, Palette, legend_beside, panels
from suppliersel.report.figures.variation import effect_panels
from suppliersel.reproduction.experiment import LINGO, NAMES, PUBLISHED, SEVEN, UNBOXED, spec
from suppliersel.reproduction.findings import Findings, main_effects, triple


def best_profits(findings: Findings, palette: Palette) -> Figure:
    """Figure 1: the best profits of LINGO, iGWO, GWO and mGWO on the seven scenarios."""
    figure, axes = panels(2, width=4.4, sharey=True)
    x, entries = np.arange(len(SEVEN)), []
    for at, method in enumerate(("lingo", "igwo", "gwo", "mgwo")):
        if method == "lingo":
            sides = [[PUBLISHED["lingo"][n] for n in SEVEN], [findings.optimum(n, LINGO) for n in SEVEN]]
        else:
            sides = [[PUBLISHED["table_12"][n][method]["best"] for n in SEVEN]]
            sides.append([findings.summary(n, method).best or 0 for n in SEVEN])
        colour = "#999999" if method == "lingo" else palette.colour(spec(method))
        for panel, values in zip(axes, sides, strict=True):
            bars = panel.bar(x + (at - 1.5) * 0.2, values, 0.19, color=colour)
        entries.append((NAMES.get(method, "LINGO"), bars))
    for panel, title in zip(axes, ("paper", "ours"), strict=True):
        optimum = panel.hlines([findings.optimum(n) for n in SEVEN], x - 0.42, x + 0.42, color="black")
        panel.set_xticks(x, list(map(triple, SEVEN)), fontsize=9)
        panel.set_title(title)
    axes[0].set_ylabel("best profit")
    axes[0].yaxis.set_major_formatter(NUMBER_FORMAT)
    legend_beside(axes[1], [*entries, ("optimum in the box", optimum)])
    return figure


def effects(sides: Mapping[str, Mapping[str, float]], measure: str, palette: Palette) -> Figure:
    """Figures 2 and 3: main effects. `sides` has each line's values by scenario, the paper's first and ours second."""
    styles = [{"color": "#777777", "linestyle": "--"}, {"color": palette.colour(spec("igwo"))}, {"color": "black"}]
    lines = {}
    for (side, values), style in zip(sides.items(), styles, strict=False):
        means = {f"case of {name}": dict(zip("123", its, strict=True)) for name, its in main_effects(values).items()}
        lines[side] = means, style
    return effect_panels(lines, measure)


def balance(findings: Findings, palette: Palette) -> Figure:
    """Figure 4: exploration and exploitation of GWO and iGWO, by generation."""
    figure, axes = panels(2, sharey=True)
    for panel, name, reported in zip(axes, ("gwo", "igwo"), (200, 500), strict=True):
        entries = [("crossover, paper", panel.axvline(reported, color="#777777", linestyle=":"))]
        if found := findings.balances.get(name):
            generations, colour = found.evaluations / 100, palette.colour(spec(name))
            entries.append(("crossover, ours", panel.axvline(found.crossover or np.nan, color="black", linewidth=0.8)))
            entries.append(("exploration", panel.plot(generations, found.exploration, color=colour)[0]))
            entries.append(("exploitation", panel.plot(generations, 100 - found.exploration, "--", color=colour)[0]))
        panel.set(title=NAMES[name], xlabel="generation", ylim=(0, 100))
    axes[0].set_ylabel("percent")
    legend_beside(axes[1], entries)
    return figure


def against_the_optimum(findings: Findings, palette: Palette) -> Figure:
    """iGWO's best profits, the paper's and ours, beside the proved optima of all 27 scenarios."""
    figure, (axes,) = panels(1, width=8, height=3.2)
    names = sorted(paper.NAMES, key=lambda name: (name.split("-")[2], name))
    x, colour = np.arange(len(names)), palette.colour(spec("igwo"))
    series = {
        "optimum": (
            [findings.optimum(n, UNBOXED) for n in names],
            {"marker": "_", "color": "black", "ms": 11, "mew": 2},
        ),
        "optimum in the box": ([findings.optimum(n) for n in names], {"marker": "x", "color": "black", "ms": 5}),
        "iGWO's best, paper": (
            [PUBLISHED["table_15"][n][0] for n in names],
            {"marker": "o", "color": colour, "mfc": "white"},
        ),
        "iGWO's best, ours": (
            [findings.best_profits.get(n, np.nan) for n in names],
            {"marker": "o", "color": colour, "ms": 3.5},
        ),
    }
    entries = [(name, axes.plot(x, values, linestyle="", **style)[0]) for name, (values, style) in series.items()]  # type: ignore[arg-type]
    axes.set_xticks(x, list(map(triple, names)), rotation=90, fontsize=9)
    axes.set(xlabel="scenario (demand, storage, capacity)", ylabel="profit", ylim=(0, None))
    axes.yaxis.set_major_formatter(NUMBER_FORMAT)
    legend_beside(axes, entries)
    return figure
