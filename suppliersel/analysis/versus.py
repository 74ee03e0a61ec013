"""One algorithm against each of its rivals, on each instance and across them."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from suppliersel.analysis.league import League
from suppliersel.analysis.significance import SignedRank, can_pass, corrected, holm, signed_rank

UNTESTED = "?"


@dataclass(frozen=True)
class Duel:
    """The tests of the chosen algorithm against one rival."""

    signs: dict[str, str]
    """By instance: + where the chosen algorithm is significantly better, - where it is worse, else = or `UNTESTED`."""
    across: SignedRank
    """Wilcoxon's signed-rank test across the instances, with Holm's correction over the rivals."""

    @property
    def totals(self) -> Counter[str]:
        return Counter(self.signs.values())


def duels(league: League, chosen: str) -> dict[str, Duel]:
    """The `chosen` algorithm against each rival. On each instance, Holm's correction is over the rivals."""
    rivals = [name for name in league.algorithms if name != chosen]
    signs: dict[str, dict[str, str]] = {name: {} for name in rivals}
    for instance, found in league.summaries.items():
        pairs = corrected(league.scores(instance), [(chosen, name) for name in rivals])
        for name in rivals:
            pair, is_testable = pairs[chosen, name], can_pass(found[chosen].runs, found[name].runs, len(rivals))
            is_tied = len({*found[chosen].scores, *found[name].scores}) == 1
            signs[name][instance] = (
                "+-"[pair.a12 < 0.5] if pair.is_significant else "=" if is_testable or is_tied else UNTESTED
            )
            if found[chosen].decided and found[name].decided:
                signs[name][instance] = UNTESTED

    tests = {name: signed_rank(_differences(league, chosen, name)) for name in rivals}
    tested = {name: test.p for name, test in tests.items() if isinstance(test.p, float)}
    adjusted = dict(zip(tested, holm(list(tested.values())), strict=True))
    return {name: Duel(signs[name], replace(test, p=adjusted.get(name, test.p))) for name, test in tests.items()}


def _differences(league: League, chosen: str, rival: str) -> list[tuple[float, float]]:
    """The chosen algorithm's lead on each family of instances, in the two parts that `signed_rank` takes.

    The first is the difference in the share of feasible runs. Where that is 0, the second is the difference in the
    mean, relative to the best known value.
    """
    leads = {}
    for instance, found in league.summaries.items():
        (share, mean), (their_share, their_mean) = found[chosen].standing, found[rival].standing
        size = abs(found[chosen].reference.best or 0) or max(abs(mean), abs(their_mean)) or 1.0
        leads[instance] = share - their_share, (mean - their_mean) / size * (share == their_share)
    means = (np.mean([leads[instance] for instance in family], axis=0).tolist() for family in league.families)
    return [(round(share, 9), 0.0 if round(share, 9) else mean) for share, mean in means]
