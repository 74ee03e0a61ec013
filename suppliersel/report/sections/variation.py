"""What the report of a sensitivity analysis holds, in order."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from suppliersel.analysis.study_analysis import Analysis
from suppliersel.analysis.variation import Variation
from suppliersel.report.document import Block, Picture, Section, folded
from suppliersel.report.figures import variation as figures
from suppliersel.report.figures.style import Palette
from suppliersel.report.sections.answer import answer, caveats, remarks
from suppliersel.report.sections.by_size import by_size_table
from suppliersel.report.sections.focus import focus_of
from suppliersel.report.sections.instance import plan_tables
from suppliersel.report.sections.study import overview, record
from suppliersel.report.sections.variant_tables import effects_note, effects_tables, variant_tables, variation_answer
from suppliersel.report.table import counted

_MOST_BARS, _MOST_PLANS = 30, 100


def variation_title(variation: Variation) -> str:
    return f"{counted(len(variation.variants), 'variant')} of {variation.design.base}"


def variation_sections(variation: Variation) -> list[Section]:
    analysis = Analysis(variation.results)
    methods: list[Block] = []
    if analysis.leagues:
        methods += [*answer(analysis), *remarks(analysis)]
        methods += overview(analysis, Palette(analysis.kinds), focus_of(analysis.results))
    elif analysis.summaries:
        methods.append(by_size_table(analysis))
    pictures = list(_pictures(variation))
    return [
        Section("The answer", [*variation_answer(variation), *pictures[:1], *caveats(analysis)]),
        Section("Variants", [*variant_tables(variation), *pictures[1:], *effects_tables(variation)]),
        Section("Plans", list(_plans(variation))),
        Section("Algorithms", [folded("How each did", methods)]),
        *record(analysis.results),
    ]


def _pictures(variation: Variation) -> Iterator[Picture]:
    if any(not math.isnan(mean) for effect in variation.effects for mean in effect.means.values()):
        yield Picture("Main effects", effects_note(variation), partial(figures.effects_on_plans, variation))
    if count := sum(each.difference is not None for each in variation.with_base[1:]):
        caption = f"The {_MOST_BARS} largest of {count:,}." if count > _MOST_BARS else "Each variant that has a plan."
        yield Picture("Changes", caption, partial(figures.changes, variation, _MOST_BARS))


def _plans(variation: Variation) -> Iterator[Block]:
    plans = [(each, each.plan) for each in variation.with_base if each.plan]
    for variant, plan in plans[:_MOST_PLANS]:
        tables = [replace(table, for_manuscript=False) for table in plan_tables(variant.instance, plan)]
        aside = f"{variation.goal.name} {variation.goal.amount(plan.profit)}"
        yield Section(variation.design.describe(variant.changes), tables, folded=True, aside=aside)
    if len(plans) > _MOST_PLANS:
        yield f"These are the first {_MOST_PLANS} of {len(plans):,} plans. Results.runs has them all."
