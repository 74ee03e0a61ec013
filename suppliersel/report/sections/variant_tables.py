"""The sentences and tables of a sensitivity analysis, which the terminal and the report share."""

import math
from collections.abc import Iterator

from suppliersel.analysis.difference import suppliers_of
from suppliersel.analysis.variation import Variant, Variation
from suppliersel.report.sections.trade_off import shown_measures
from suppliersel.report.table import MISSING, Table, counted, money, percent, quantity, signed
from suppliersel.study.design.variation import WITHOUT

_UNPROVED = "A ? marks what is unproved: it is smaller than the open gaps, or there is no bound."
_MOST_REASONS = 30


def variation_answer(variation: Variation) -> list[str]:
    """The base case, the best and the worst variant, and the factor that matters most."""
    base, goal, others = variation.base, variation.goal, variation.with_base[1:]
    opening = f"The base case, {base.instance.name} under rules {base.instance.rules},"
    if base.plan:
        gap = "with no bound" if base.bound is None else f"at most {money(base.open_gap, None)} from the optimum"
        proof = "which is proved optimal" if base.status == "optimal" else gap
        sentences = [f"{opening} has a {goal.name} of {goal.amount(base.plan.profit)}, {proof}."]
    else:
        sentences = [f"{opening} has no plan: {_first_cause(base)}"]
    ranked = sorted((each for each in others if each.plan), key=lambda each: -(each.profit or 0))
    openings = ["Of the others, the best is", "The worst is"] if ranked[1:] else ["The one other with a plan is"]
    ends = zip(openings, ranked[:1] + ranked[-1:], strict=False)
    findings = [f"{words} {_outcome(variation, each)}." for words, each in ends]
    if lost := [each for each in others if not each.plan]:
        lack = "is infeasible" if len(lost) == 1 else "are infeasible"
        lack = lack if all(each.status == "infeasible" for each in lost) else "ended without a plan"
        named = f": {'; '.join(variation.design.describe(each.changes) for each in lost)}" * (len(lost) <= 3)
        findings.append(f"{counted(len(lost), 'variant')} {lack}{named}.")
    sentences += [" ".join(findings)] if findings else []
    effects = [each for each in variation.effects if not math.isnan(each.span)]
    if len(effects) > 1 and (largest := max(effects, key=lambda each: each.span)).span:
        name = "taking suppliers out" if largest.factor.kind == WITHOUT else largest.factor.name
        doubt = ", which is unproved" if largest.is_unproved else ""
        sentences.append(f"The largest effect is that of {name}: a range of {money(largest.span, None)}{doubt}.")
    return sentences


def _first_cause(variant: Variant) -> str:
    first, *more = str(variant.reason).splitlines()
    return first + (f" --json has {counted(len(more), 'more cause')}." if more else "")


def _outcome(variation: Variation, variant: Variant) -> str:
    goal, words = variation.goal, variation.design.describe(variant.changes)
    notes = [_change(variation, variant)[1], "unproved" if variant.is_unproved else MISSING]
    more = ", ".join(note for note in notes if note != MISSING)
    return f"{words}, at a {goal.name} of {goal.amount(variant.profit or 0)}" + (f" ({more})" if more else "")


def _change(variation: Variation, variant: Variant) -> tuple[str, str]:
    """The change from the base case, as an amount and as a share."""
    if variant.difference is None or variant.plan is variation.base.plan:
        return MISSING, MISSING
    change, base = variation.goal.shown * variant.difference.profit, abs(variation.base.profit or 0)
    amount = signed(money(change, base or None)) + (" ?" if variant.is_unproved else "")
    return amount, signed(percent(change / base if base else None))


def variant_tables(variation: Variation) -> Iterator[Table | str]:
    """Each variant's change from the base case, or why it has no plan; then those of its cost lines and measures."""
    goal, variants, name = variation.goal, variation.with_base, variation.design.describe
    is_open = any(0 < (each.open_gap or 0) < math.inf for each in variants)
    header = ["variant", "status", "suppliers", goal.name, "change", "change, %", *["open gap"] * is_open]
    rows = [
        [
            *(name(each.changes), each.status, _suppliers(each, each is variation.base)),
            goal.amount(each.plan.profit) if each.plan else MISSING,
            *_change(variation, each),
            *[money(None if each.open_gap == math.inf else each.open_gap, each.profit)] * is_open,
        ]
        for each in variants
    ]
    note = "Suppliers join (+) or leave (-) the base case's plan. " * any(each.difference for each in variants[1:])
    note += _UNPROVED if any(each.is_unproved for each in variants) else ""
    reasons = [f"{name(each.changes)}: {_first_cause(each)}" for each in variants if each.reason]
    title = f"Variants of {variation.design.base}, under rules {variation.base.instance.rules}"
    yield Table(title, header, rows, note.strip(), text_columns=3, may_continue=True, name="variants")
    yield from reasons[:_MOST_REASONS]
    if len(reasons) > _MOST_REASONS:
        yield f"--json has the other {len(reasons) - _MOST_REASONS:,} reasons."
    yield from _lines_and_measures(variation)


def _lines_and_measures(variation: Variation) -> Iterator[Table]:
    plans, name = [(each, each.plan) for each in variation.with_base if each.plan], variation.design.describe
    if all(each is variation.base for each, _ in plans):
        return
    lines = list(dict.fromkeys(line for _, plan in plans for line, amount in plan.costs.items() if amount))
    size = max((abs(amount) for _, plan in plans for amount in plan.costs.values()), default=0)
    measures = list(dict.fromkeys(measure for each, _ in plans for measure in shown_measures(each.instance)))
    costs, totals = [], []
    for each, plan in plans:
        change = None if each is variation.base else each.difference
        amounts = [money((change or plan).costs.get(line, 0), size) for line in lines]
        found = [quantity(its[m]) if m in (its := (change or plan).measures) else MISSING for m in measures]
        costs.append([name(each.changes), *(map(signed, amounts) if change else amounts)])
        totals.append([name(each.changes), *(map(signed, found) if change else found)])
    note = "The amounts of the base case, and each variant's change from them." if variation.base.plan else ""
    if lines:
        yield Table("Cost lines", ["variant", *lines], costs, note, may_continue=True)
    if measures:
        yield Table("Measures", ["variant", *measures], totals, note, may_continue=True)


def _suppliers(variant: Variant, is_base: bool) -> str:
    comma = "; " if any("," in name for name in variant.instance.suppliers) else ", "
    if variant.difference and not is_base:
        comes, goes = variant.difference.suppliers_added, variant.difference.suppliers_dropped
        return comma.join([*(f"+{name}" for name in comes), *(f"-{name}" for name in goes)]) or "the same"
    return (comma.join(suppliers_of(variant.instance, variant.plan)) or "none") if variant.plan else MISSING


def effects_note(variation: Variation) -> str:
    if variation.design.one_at_a_time:
        return f"The {variation.goal.name} at each level, with all else as in the base case."
    if len(variation.effects) == 1:
        return f"The {variation.goal.name} at each level."
    note = f"The mean {variation.goal.name} at each level of a factor, over the combinations of the others."
    is_whole = all(each.plan for each in variation.variants)
    return note if is_whole else f"{note} Those that lack a plan at some of its levels are left out."


def effects_tables(variation: Variation) -> list[Table]:
    """None for a single factor, whose effect the table of variants shows."""
    goal, rows = variation.goal, list[list[str]]()
    size = max(abs(each.profit or 0) for each in variation.variants)
    for factor, means, span, is_unproved in variation.effects:
        name, extent = factor.name, money(None if math.isnan(span) else span, size) + " ?" * is_unproved
        for level, mean in means.items():
            rows.append([name, factor.word(level), "no plan" if math.isnan(mean) else goal.amount(mean, size), extent])
            name = extent = ""
    note = f"{effects_note(variation)} The range is from the lowest to the highest."
    note += f" {_UNPROVED}" if any(each.is_unproved for each in variation.effects) else ""
    table = Table("Main effects by level", ["factor", "level", goal.name, "range"], rows, note, text_columns=2)
    return [table] if len(variation.effects) > 1 else []
