"""A plan under scenarios, in words and tables: how its profit is spread, and how much of it holds on a fresh sample."""

from collections.abc import Iterator, Mapping, Sequence

from suppliersel.analysis.indicators import Indicator
from suppliersel.analysis.summary import Summary, in_order
from suppliersel.problem.costing.contract import Outcomes
from suppliersel.problem.costing.evaluation import Evaluation
from suppliersel.problem.model.model import Model
from suppliersel.report.table import Table, counted, money, percent, quantity, score, share

FOR_THE_SAMPLE = "Proofs and bounds are for the sample of scenarios, not for the distribution that it is drawn from."
_QUANTILES = {"worst": 0, "1 in 10 is worse than": 0.1, "median": 0.5, "1 in 10 is better than": 0.9, "best": 1}


def scenario_sentences(model: Model) -> Iterator[str]:
    """What a reader must know of the model's scenarios, to read any result."""
    if not (scenarios := model.scenarios) or len(scenarios.names) == 1:
        return
    word, weight = Indicator.of(model.instance).name, scenarios.risk_weight
    goal = f"{quantity(1 - weight)} x the mean + {quantity(weight)} x {_tail(model)}" if weight else "the mean"
    yield f"The {word} is {goal}, over {counted(len(scenarios.names), 'scenario')}."
    if model.instance._is_drawn:
        yield FOR_THE_SAMPLE
    if scenarios._bars_waste:
        yield (
            "Waste from a supplier that fails could lower risk without end, so no order may be larger than any "
            "scenario can use. Give a capacity, to allow more."
        )


def outcome_blocks(model: Model, plan: Evaluation) -> Iterator[Table | str]:
    """The plan's distribution beside that of the plan for mean demand, and what that and foresight are worth."""
    if not (outcomes := plan.outcomes) or len(outcomes.profits) == 1:
        return
    goal, other = Indicator.of(model.instance), outcomes.for_mean_demand
    yield outcomes_table(model, {"this plan": outcomes, **({"the plan for mean demand": other} if other else {})})
    yield from _worth(plan, outcomes, goal)
    if outcomes.out_of_sample:
        yield fresh_sentence(goal, outcomes.out_of_sample, "its")


def outcomes_table(model: Model, plans: Mapping[str, Outcomes]) -> Table:
    goal = Indicator.of(model.instance)
    rows = [
        ["mean", *(goal.amount(each.mean) for each in plans.values())],
        ["standard deviation", *(money(each.deviation, each.mean) for each in plans.values())],
        [_tail(model).removeprefix("the "), *(goal.amount(each.tail) for each in plans.values())],
        *([name, *(goal.amount(each.quantile(at)) for each in plans.values())] for name, at in _QUANTILES.items()),
        ["fill rate", *(percent(each.fill_rate) for each in plans.values())],
    ]
    if any(each.broken for each in plans.values()):
        rows.append(["breaks a limit on stock in", *(share(each.broken) for each in plans.values())])
    return Table(f"The {goal.name} across the scenarios", ["", *plans], rows)


def fresh_sentence(goal: Indicator, fresh: Mapping[str, float], whose: str) -> str:
    ends = " to ".join(goal.amount(fresh[end]) for end in ("low", "high")[:: goal.shown])
    broken = f" In {share(fresh['broken'])} of them it breaks a limit on stock, at no cost." if fresh["broken"] else ""
    return (
        f"On {fresh['scenarios']:,} fresh scenarios {whose} {goal.name} is {goal.amount(fresh['profit'])} (95% "
        f"interval: {ends}), and its fill rate {percent(fresh['fill_rate'])}.{broken}"
    )


def _worth(plan: Evaluation, outcomes: Outcomes, goal: Indicator) -> Iterator[str]:
    if outcomes.gain is not None:
        way = "higher" if goal.shown * outcomes.gain > 0 else "lower"
        yield (
            f"Its {goal.name} is {money(abs(outcomes.gain), plan.profit)} {way} than that of the plan for mean demand, "
            f"{goal.amount(plan.profit - outcomes.gain)} (the value of the stochastic solution)."
        )
    elif outcomes.for_mean_demand:
        yield "The plan for mean demand is not feasible across the scenarios."
    if outcomes.foresight:
        is_estimate = outcomes.foreseen < len(outcomes.profits)
        ends = (
            f"{float(f'{end:.2g}'):,.12g}" if is_estimate else money(end, plan.profit) for end in outcomes.foresight
        )
        amount = " to ".join(dict.fromkeys(ends))
        amount = f"about {amount}, to judge by {outcomes.foreseen:,} of the scenarios" if is_estimate else amount
        yield f"Perfect foresight would improve this plan by {amount} (the expected value of perfect information)."


def fresh_tables(title: str, summaries: Sequence[Summary]) -> list[Table]:
    """A row for each algorithm on one instance, if its scenarios are drawn."""
    if not (tested := [s for s in in_order(summaries) if s.out_of_sample]):
        return []
    goal, is_broken = tested[0].indicator, any(s.fresh("broken") for s in tested)
    rows = [
        [
            *(s.algorithm, score(s.mean, goal), goal.amount(s.fresh("profit"))),
            f"\u00b1 {money(s.fresh('high') - s.fresh('profit'), s.mean)}",
            *(goal.amount(s.fresh("tail")), percent(s.fresh("fill_rate"))),
            *([share(s.fresh("broken"))] if is_broken else []),
        ]
        for s in tested
    ]
    header = ["algorithm", f"{goal.name} in sample", "fresh", "95% interval", "mean of the worst", "fill rate"]
    note = (
        f"The {goal.name} of each run's plan on the same {tested[0].fresh('scenarios'):,.0f} fresh scenarios, as a "
        f"mean over the runs. The interval is for one plan; a difference is known more closely. {FOR_THE_SAMPLE}"
    )
    return [Table(title, header + (["breaks a limit"] if is_broken else []), rows, note)]


def _tail(model: Model) -> str:
    assert model.scenarios
    return f"the mean of the worst {quantity(100 * (1 - model.scenarios.risk_level))}%"
