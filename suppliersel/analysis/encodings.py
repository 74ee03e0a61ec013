"""What an algorithm adds to its encoding.

A decoder can do so much of the work that any search looks good. So each algorithm is tested against random search under
the same encoding, and a two-way analysis of variance splits the differences between runs into those due to encoding and
to algorithm. Both measures use ranks, so runs without a plan stay in, and come last.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import astuple, dataclass, replace
from statistics import fmean

import numpy as np
from scipy.stats import rankdata

from suppliersel.analysis.league import League
from suppliersel.analysis.significance import Pair, Untestable, can_pass, corrected
from suppliersel.analysis.summary import RANDOM, Summary
from suppliersel.plugin.spec import HARNESS_SETTINGS

_UNTESTED = Untestable("too few runs, or failed ones")


@dataclass(frozen=True)
class AgainstRandom:
    """One algorithm's Mann-Whitney tests against random search under the same encoding."""

    encoding: str
    baseline: str | None
    """The SPEC of random search; None where the study has none that fits."""
    pairs: list[Pair]
    """One test for each instance, if there is a baseline."""

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(map(_verdict, self.pairs))


@dataclass(frozen=True)
class Spread:
    """Shares of the variance of the runs' ranks on an instance: a two-way analysis of variance."""

    encoding: float
    algorithm: float
    interaction: float
    seeds: float

    @classmethod
    def mean(cls, spreads: Collection["Spread"]) -> "Spread":
        return cls(*map(fmean, zip(*map(astuple, spreads), strict=True)))


def against_random(league: League) -> dict[str, AgainstRandom]:
    """Test each black-box algorithm against random search. Holm's correction is over an instance's algorithms."""
    members = [s for s in next(iter(league.summaries.values())).values() if s.kind == "black-box"]
    rivals = {s.algorithm: s for s in members if s.name != RANDOM}
    family = {name: baseline for name, s in rivals.items() if (baseline := _baseline(s, members))}
    tests = [_tests(league, instance, family) for instance in league.summaries]
    return {
        name: AgainstRandom(
            _encodings(league, name), family.get(name), [test[name] for test in tests if name in family]
        )
        for name in rivals
    }


def spread(summaries: Collection[Summary]) -> Spread | Untestable:
    """Split the variance on one instance, over the algorithms that ran under every encoding.

    An algorithm with a failure or a warning under some encoding is left out.
    """
    groups = {
        (s.method, s.encoding): s.scores for s in summaries if s.kind == "black-box" and not (s.failures or s.warnings)
    }
    methods, encodings = dict.fromkeys(m for m, _ in groups), dict.fromkeys(e for _, e in groups)
    grid = [[groups[m, e] for e in encodings] for m in methods if all((m, e) in groups for e in encodings)]
    if len(grid) < 2 or len(encodings) < 2:
        return Untestable(
            "it needs two algorithms that ran under each of two or more encodings, with no failure or warning"
        )
    runs = max(len(group) for row in grid for group in row)  # a deterministic algorithm's one run stands for all
    if runs < 2:
        return Untestable("it needs at least two runs")
    scores = np.array([[np.resize(group, runs) for group in row] for row in grid])
    ranks = rankdata(scores).reshape(scores.shape)
    if not (total := ranks.var()):
        return Untestable("all runs are tied")
    by_encoding, by_method, by_group = (ranks.mean(axis=axes).var() / total for axes in ((0, 2), (1, 2), 2))
    return Spread(by_encoding, by_method, max(0.0, by_group - by_encoding - by_method), 1 - by_group)


def _encodings(league: League, algorithm: str) -> str:
    """The algorithm's encoding. With several objectives, the default one may differ between instances."""
    return " or ".join(dict.fromkeys(str(found[algorithm].encoding) for found in league.summaries.values()))


def _baseline(summary: Summary, members: list[Summary]) -> str | None:
    """Random search under the same encoding and repair, with the most other settings of the harness in common."""

    def decoder(s: Summary) -> tuple[str | None, bool]:
        return s.encoding, s.parameters.get("constraints") == "repair"

    def differences(s: Summary) -> tuple[int, str]:
        return sum(s.parameters.get(key) != summary.parameters.get(key) for key in HARNESS_SETTINGS), s.algorithm

    found = [s for s in members if s.name == RANDOM and decoder(s) == decoder(summary)]
    return min(found, key=differences).algorithm if found else None


def _tests(league: League, instance: str, family: dict[str, str]) -> dict[str, Pair]:
    """The tests on one instance. `family` maps each algorithm to the random search that it is tested against."""
    pairs, found = corrected(league.scores(instance), family.items()), league.summaries[instance]
    tests = {}
    for name, baseline in family.items():
        one, other = found[name], found[baseline]
        is_valid = can_pass(one.runs, other.runs, len(family)) and not (one.failures or other.failures)
        tests[name] = pairs[name, baseline] if is_valid else replace(pairs[name, baseline], p=_UNTESTED)
    return tests


def _verdict(pair: Pair) -> str:
    if pair.is_significant:
        return "better" if pair.a12 > 0.5 else "worse"
    return "untested" if pair.p == _UNTESTED else "neither"
