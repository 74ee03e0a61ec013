"""The sentences that a report opens with: who is best, how far from the optimum, and how surely."""

from collections import Counter
from collections.abc import Sequence

from suppliersel.analysis.league import League
from suppliersel.analysis.significance import ALPHA, Untestable, pairwise, too_few_for_holm
from suppliersel.analysis.study_analysis import Analysis
from suppliersel.report.advice.fairness import unfair_conditions
from suppliersel.report.advice.hints import hint_for_study
from suppliersel.report.sections.encodings import encoding_sentences
from suppliersel.report.sections.outcomes import FOR_THE_SAMPLE
from suppliersel.report.table import counted, gap, gap_to_best, listed, p_value, percent, score, share
from suppliersel.study.store.reference import Reference


def answer(analysis: Analysis) -> list[str]:
    """The reference, and the best of each league."""
    return [_reference_sentence(analysis), *map(_best_sentence, analysis.leagues)] if analysis.summaries else []


def remarks(analysis: Analysis) -> list[str]:
    """How sure the answer is, and what to try next."""
    sentences = [
        f"Among the {league.kinds} algorithms, {text[0].lower()}{text[1:]}" if len(analysis.leagues) > 1 else text
        for league in analysis.leagues
        if (text := _significance_sentence(league))
    ]
    sentences += encoding_sentences(analysis)
    sentences += filter(None, [hint_for_study(analysis.results, analysis.summaries)])
    return sentences


def caveats(analysis: Analysis) -> list[str]:
    """What puts any result of the study in doubt."""
    everyone = [s for found in analysis.summaries.values() for s in found]
    sentences = [FOR_THE_SAMPLE] if any(s.out_of_sample for s in everyone) else []
    if failures := sum(s.failures for s in everyone):
        sentences.append(f"{counted(failures, 'run')} failed. They stay in every table and rank last.")
    if doubted := sorted({s.algorithm for s in everyone if s.doubts}):
        sentences.append(
            f"A warning (!) puts the results of {listed(doubted)} in doubt. It stands under each instance's table."
        )
    sentences += analysis.results.notes
    sentences += unfair_conditions(analysis.results)
    if missing := analysis.results.missing:
        sentences.append(f"The study is not complete: it lacks {counted(missing, 'run')}. Its command resumes it.")
    return sentences


def _best_sentence(league: League) -> str:
    best, rank = next(iter(league.mean_ranks.items()))
    field = f"the {len(league.algorithms)} {league.kinds} algorithms, at {league.budget} a run"
    if not any(map(league.share_feasible, league.algorithms)):
        return f"No {league.kinds} algorithm found a feasible plan in {league.budget}."
    tied = [name for name, other in league.mean_ranks.items() if other == rank]
    count, what = len(league.summaries), "instances" if len(league.families) == len(league.summaries) else "variants"
    by = f"median {league.ranked_by}" if count == 1 else f"mean rank over {count} {what}"
    marked = [f"{name} (!)" if league.is_doubted(name) else name for name in tied]  # the best comes first
    if len(league.algorithms) == 1:
        opening = f"{marked[0]} is the only {league.kinds} algorithm, at {league.budget} a run: its"
    elif league.is_decided(best):
        opening = f"The decoder seems to decide the result, so no tie or lead is claimed among {field}: for {best}, the"
    elif len(tied) > 1:
        opening = f"{listed(marked)} tie for best of {field}, by {by}: for {best}, the"
    else:
        opening = f"{marked[0]} is the best of {field}, by {by}: its"
    gaps = ", and its ".join(_gap_clause(part, best) for part in league.by_indicator)
    feasible = league.share_feasible(best)
    return f"{opening} {gaps}" + (f"; {share(feasible)} of its runs are feasible." if feasible < 1 else ".")


def _gap_clause(league: League, algorithm: str) -> str:
    summaries = [of_instance[algorithm] for of_instance in league.summaries.values()]
    worse = summaries[0].indicator.worse if len({s.indicator for s in summaries}) == 1 else "off"
    if len(summaries) == 1:
        (only,) = summaries
        if only.of_fronts:
            to_bound = f", and {percent(only.gap)} below the bound" if only.reference.kind == "bound" else ""
            whose = "true" if only.reference.kind == "optimum" else "best known"
            return f"mean hypervolume is {percent(only.mean)} of the {whose} front's{to_bound}"
        below = "" if only.gap is None else f", {gap(only.gap, only.reference)} {worse} the {only.reference.name}"
        if only.reference.kind == "bound" and only.gap_to_best is not None:
            below += f" and {gap_to_best(only.gap_to_best, only.reference)} {worse} the best known plan"
        return f"mean {only.indicator.name} is {score(only.mean, only.indicator)}{below}"
    mean, count = league.mean_gap(algorithm)
    if mean is None and any(s.of_fronts for s in summaries):
        to_best = percent(league.mean_gap(algorithm, to_best=True)[0])
        return f"mean {league.ranked_by} is on average {to_best} below the best known"
    if mean is None:
        return "gap is unknown, for want of a reference"
    names = " or ".join(sorted({Reference(s.reference.kind).name for s in summaries if s.gap is not None}))
    where = "" if count == len(summaries) else f" (on the {counted(count, 'instance')} where it has a gap)"
    if any(s.reference.kind == "bound" for s in summaries):
        where += f" and {percent(league.mean_gap(algorithm, to_best=True)[0])} {worse} the best known "
        where += "fronts" if all(s.of_fronts for s in summaries) else "plans"
    return f"mean {league.ranked_by} is on average {percent(mean)} {worse} the {names}{where}"


def _significance_sentence(league: League) -> str:
    """Whether the best algorithm's lead is significant.

    Three or more independent instances get Friedman's test and then Nemenyi's. Others get Mann-Whitney tests on each.
    """
    best, *others = league.mean_ranks
    if not others or not league.share_feasible(best) or league.is_decided(best):
        return ""
    if league.is_doubted(best):
        return f"No lead is claimed for {best}, because of its warning."
    if len(league.families) >= 3:
        test = league.friedman
        if isinstance(test, Untestable):
            return f"Significance is not tested: {test.reason}."
        if test.p >= ALPHA and len(league.algorithms) == 2 and len(league.families) < 6:
            return f"Two algorithms need six instances to differ significantly (Friedman, p = {p_value(test.p)})."
        if test.p >= ALPHA:
            return f"The differences are not significant (Friedman, p = {p_value(test.p)})."
        close = [n for n in others if league.mean_ranks[n] - league.mean_ranks[best] <= test.critical_difference]
        return _lead_sentence(best, others, close, f"Friedman, p = {p_value(test.p)}, then Nemenyi at {ALPHA:.0%}")

    if sum(summary.runs > 1 for summary in next(iter(league.summaries.values())).values()) == 1:
        return ""  # the others are deterministic, so more runs would not help
    if reason := too_few_for_holm(league.scores(next(iter(league.summaries)))):
        return f"Significance is not tested: there are {reason}."
    tests = [pairwise(league.scores(instance)) for instance in league.summaries]
    reasons = [p.reason for t in tests for n in others if isinstance(p := t[best, n].p, Untestable)]
    if len(reasons) == len(others) * len(tests):
        return f"Significance is not tested: {listed(sorted(set(reasons)))}."
    close = [n for n in others if not all(t[best, n].is_significant and t[best, n].a12 > 0.5 for t in tests)]
    where = "" if len(tests) == 1 else ", on both instances" if len(tests) == 2 else f", on each of the {len(tests)}"
    return _lead_sentence(best, others, close, f"Mann-Whitney with Holm's correction, at {ALPHA:.0%}{where}")


def _lead_sentence(best: str, others: Sequence[str], close: Sequence[str], method: str) -> str:
    """`close` are those of the `others` that the best algorithm does not beat significantly."""
    if not close:
        return f"The lead of {best} over {others[0] if len(others) == 1 else 'every other'} is significant ({method})."
    if len(close) == len(others):
        return f"The lead of {best} is not significant ({method})."
    return f"The lead of {best} is not significant over {listed(close)}, and is significant over the rest ({method})."


def _reference_sentence(analysis: Analysis) -> str:
    references = {instance: found[0].reference for instance, found in analysis.summaries.items()}
    if len(references) == 1:
        ((instance, (first, *_)),) = analysis.summaries.items()
        against = (
            f"the {'true' if first.reference.kind == 'optimum' else 'best known'} front"
            if first.of_fronts
            else first.against
        )
        return f"Reference for {instance}, under rules {analysis.results.rules(instance)}: {against}."
    rules = listed(sorted(set(map(analysis.results.rules, references))))
    counts = Counter(Reference(reference.kind).name for reference in references.values())
    kinds = listed([f"{name} on {counted(count, 'instance')}" for name, count in counts.items()])
    shipped = sum(reference.shipped for reference in references.values())
    return f"References, under rules {rules}: {kinds}" + (f"; {shipped} of them shipped." if shipped else ".")
