"""The part of a report that is about one instance."""

from collections.abc import Iterator
from functools import partial

from suppliersel.analysis.indicators import Indicator
from suppliersel.analysis.league import League
from suppliersel.analysis.significance import (
    ALPHA,
    Pair,
    Untestable,
    kruskal_wallis,
    pairwise,
    ranks_on_instance,
    too_few_for_holm,
)
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.analysis.summary import HIT, in_order
from suppliersel.problem.costing.evaluation import Evaluation, evaluate_plan
from suppliersel.problem.data.instance import Instance
from suppliersel.problem.model.model import Model
from suppliersel.report.advice.appraisal import USUAL_SECONDS, appraised
from suppliersel.report.document import Block, Picture, Section, folded
from suppliersel.report.figures import instance as figures
from suppliersel.report.figures.style import Palette
from suppliersel.report.sections.fronts import fronts_picture, further_pictures
from suppliersel.report.sections.indicator_tables import indicator_tables
from suppliersel.report.sections.outcomes import fresh_tables, outcome_blocks, scenario_sentences
from suppliersel.report.sections.result_tables import costs_table, orders_table, summary_table
from suppliersel.report.sections.trade_off import front_sentence, measures_tables, trade_off_tables
from suppliersel.report.table import MISSING, Table, counted, p_value, seconds

_TARGETS = {0.5: "50%", 0.2: "20%", 0.1: "10%", 0.01: "1%", 0.001: "0.1%", HIT: "0%"}
_MOST_ORDERS = 400


def instance_section(analysis: Analysis, label: str, palette: Palette, has_led: bool, may_solve: bool) -> Section:
    """With `has_led`, its `main_picture` has been shown already. `may_solve` allows an appraisal by `highs`."""
    instance, summaries = analysis.results.instance(label), analysis.summaries[label]
    few, model = _is_one_of_few(analysis), Model.compile(instance)
    size = " x ".join(map(counted, instance.shape, ("item", "supplier", "period")))
    fields = [*instance.extras, *(["price_breaks"] if instance.price_breaks else [])]
    blocks: list[Block] = [
        f"{size}, under rules {instance.rules.describe()}." + (f" It has {', '.join(fields)}." if fields else ""),
        *scenario_sentences(model),
        *([] if has_led else main_picture(analysis, label, palette)),
        summary_table(f"{label}: results under rules {instance.rules}", summaries, hits=True),
        *indicator_tables(f"{label}: indicators", summaries),
        *fresh_tables(f"{label}: on fresh scenarios", summaries),
        folded("More on the fronts", _fronts(analysis, label, palette) if summaries[0].of_fronts else ()),
        folded("Significance", (b for each in analysis.leagues for b in _tests(each, label))),
        folded("Convergence", _anytime(analysis, label, palette)),
        folded("Exploration and exploitation", _balance(analysis, label, palette)),
    ]
    if best := analysis.best_run(label):
        assert best.orders is not None
        plan = appraised(model, evaluate_plan(model, best.orders), USUAL_SECONDS if may_solve and few else None)
        goal = Indicator.of(instance)
        caption = (
            f"The best plan in {goal.name}, by {best.algorithm} with seed {best.seed}: {goal.amount(plan.profit)}."
        )
        picture = Picture("Best plan", caption, partial(figures.stock_and_storage, instance, plan), few)
        tables = Section("Its costs and orders", plan_tables(instance, plan), folded=True)
        blocks += [folded("The best plan across the scenarios", _outcomes(model, plan, few))]
        blocks += [folded("The best plan", [picture, tables])]
    else:
        first = next(analysis.results.runs(label, plans=False))
        blocks += ["No run found a feasible plan.", *first.notes.get("infeasible", [])]
    return Section(label, blocks, folded=not has_led, aside="" if summaries[0].of_fronts else summaries[0].against)


def main_picture(analysis: Analysis, label: str, palette: Palette) -> Iterator[Picture]:
    """Each algorithm against the reference: its runs, or with several objectives its front."""
    if analysis.summaries[label][0].of_fronts:
        yield fronts_picture(analysis, label, palette)
    elif any(s.profits for s in analysis.summaries[label]):
        yield _spread(analysis, label, palette)


def plan_tables(instance: Instance, plan: Evaluation) -> list[Table]:
    return [costs_table(instance, plan), *measures_tables(instance, plan), orders_table(instance, plan, _MOST_ORDERS)]


def _is_one_of_few(analysis: Analysis) -> bool:
    """With more instances, a manuscript has no room for all their figures."""
    return len(analysis.summaries) <= 3


def _spread(analysis: Analysis, label: str, palette: Palette) -> Picture:
    summaries, indicator = analysis.summaries[label], analysis.summaries[label][0].indicator
    caption = "Each feasible run, with the median and the quartiles. In brackets: feasible runs of all runs."
    draw, name = partial(figures.spread_of_runs, summaries, palette), f"{label} {indicator.key}s"
    return Picture(f"{indicator.name.capitalize()}s", caption, draw, _is_one_of_few(analysis), name=name)


def _fronts(analysis: Analysis, label: str, palette: Palette) -> Iterator[Block]:
    yield from further_pictures(analysis, label, palette)
    for run in [run for run in analysis.results.runs(label, plans=False) if run.front and run.front_bound][:1]:
        assert run.front
        on_its_scale = "" if run.status == "optimal" else " That is on its own scale, unlike the gaps above."
        yield f"By {run.algorithm}: {front_sentence(run)}{on_its_scale}"
        yield from trade_off_tables(analysis.results.instance(label), run.front)
    if any(s.profits for s in analysis.summaries[label]):
        yield _spread(analysis, label, palette)


def _outcomes(model: Model, plan: Evaluation, for_manuscript: bool) -> Iterator[str | Table | Picture]:
    if model.scenarios and (outcomes := plan.outcomes) and len(outcomes.profits) > 1:
        plans = {"best plan": outcomes} | ({"for mean demand": other} if (other := outcomes.for_mean_demand) else {})
        draw = partial(figures.distribution, plans, Indicator.of(model.instance), 1 - model.scenarios.risk_level)
        yield Picture("Distribution", "How the best plan fares across the scenarios.", draw, for_manuscript)
        yield from outcome_blocks(model, plan)


def _tests(league: League, label: str) -> Iterator[str | Table]:
    """The Kruskal-Wallis test on one instance, and the triangular table of pairwise tests."""
    if label not in league.summaries or len(league.algorithms) == 1:
        return
    ranks = ranks_on_instance(league.scores(label))
    names = sorted(ranks, key=ranks.__getitem__)
    scores = {name: league.scores(label)[name] for name in names}
    test, opening = kruskal_wallis(scores), f"Kruskal-Wallis among the {league.kinds} algorithms"
    if reason := too_few_for_holm(scores):
        yield f"There are {reason}."
    if isinstance(test, Untestable):
        yield f"{opening} is not made: {test.reason}."
        return
    verdict = "They differ significantly" if test.p < ALPHA else "They do not differ significantly"
    statistic = f"H = {test.h:.2f} corrected for ties, {counted(test.degrees_of_freedom, 'degree')} of freedom"
    yield f"{opening}: {statistic}, p = {p_value(test.p)}. {verdict} at {ALPHA:.0%}."

    pairs = pairwise(scores)
    rows = [
        [
            f"{row + 1}. {a}",
            *(_pairwise_entry(pairs[a, b]) if column > row else "" for column, b in enumerate(names) if column),
        ]
        for row, a in enumerate(names[:-1])
    ]
    rows.append([f"{len(names)}. {names[-1]}", *[""] * (len(names) - 1)])
    note = (
        "The chance that a run of the row beats a run of the column (Vargha-Delaney A), and in brackets the "
        f"Mann-Whitney p with Holm's correction; * is below {ALPHA}. Runs without a feasible plan rank last."
    )
    header = ["algorithm", *map(str, range(2, len(names) + 1))]
    yield Table(f"Pairwise tests, {league.kinds}", header, rows, note, may_continue=True)


def _pairwise_entry(pair: Pair) -> str:
    p = pair.p.reason if isinstance(pair.p, Untestable) else p_value(pair.p)
    return f"{pair.a12:.2f}{'*' if pair.is_significant else ''} ({p})"


def _anytime(analysis: Analysis, label: str, palette: Palette) -> Iterator[Table | Picture]:
    """The convergence figure and the table of times to target."""
    if label not in analysis.anytime or not any(s.profits for s in analysis.summaries[label]):
        return
    curves, (value, target) = analysis.anytime[label], analysis.target(label)
    target += " x 100, absolute" if value == 0 else ""
    caption = (
        "The median gap over the runs, in a band between the quartiles. A curve begins once most runs have a "
        "feasible plan, and keeps its last value after they end."
    )
    shown = None if analysis.summaries[label][0].of_fronts else target
    caption = caption if shown else caption.replace("median gap", "median hypervolume, or its gap,")
    yield Picture(
        "Convergence", caption, partial(figures.convergence, curves, analysis.kinds, analysis.grids, shown, palette)
    )
    rows = []
    for summary in in_order(analysis.summaries[label]):
        curve = curves[summary.algorithm]
        times = [
            f"{seconds(curve.seconds_to_target[gap])} ({curve.hits[gap]}/{curve.runs})" if curve.hits[gap] else MISSING
            for gap in _TARGETS
        ]
        rows.append([summary.algorithm, *times, seconds(curve.primal_integral)])
    note = (
        f"Expected seconds to come within each gap of the {target}, with the runs that did. The primal integral "
        f"is in seconds, over the {seconds(analysis.horizon(label))} s of the longest run; lower is better."
    )
    yield Table(f"{label}: time to target", ["algorithm", *_TARGETS.values(), "primal integral"], rows, note)


def _balance(analysis: Analysis, label: str, palette: Palette) -> Iterator[Table | Picture]:
    """The figure and the table of exploration and exploitation, where diversity was recorded."""
    if balances := analysis.balances(label):
        caption = "Diversity as a share of its peak (Eq. 21-22), a mean over the runs. The rest is exploitation."
        yield Picture("Exploration", caption, partial(figures.exploration, balances, palette))
        rows = [
            [
                name,
                f"{b.mean_exploration:.1f}%",
                f"{100 - b.mean_exploration:.1f}%",
                f"{b.crossover:,.0f}" if b.crossover else "never",
            ]
            for name, b in balances.items()
        ]
        note = "The crossover is the first generation in which exploitation leads, as a median over the runs."
        yield Table(
            "Exploration and exploitation", ["algorithm", "exploration", "exploitation", "crossover"], rows, note
        )
