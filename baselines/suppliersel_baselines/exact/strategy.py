"""The top level of `highs`: which formulation is solved, and when a solver's proof is trusted.

A solver that fails, or whose bound a plan refutes, gets further attempts under safer settings. A proof is made a second
time if the user names a verifier, or if it says that no plan exists. That second proof shares as little as it can with
the first: it has a wider box, and computes no Lagrangian bound.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import suppliersel
from suppliersel.typing import Array
from suppliersel_baselines.exact.clock import Clock
from suppliersel_baselines.exact.general.attempt import GeneralAttempt, bounding
from suppliersel_baselines.exact.general.conflict import reasons
from suppliersel_baselines.exact.paper.attempt import PaperAttempt
from suppliersel_baselines.exact.paper.milp import Plain
from suppliersel_baselines.exact.paper.settle import Settler
from suppliersel_baselines.exact.paper.tight import Tight
from suppliersel_baselines.exact.proof import Proof
from suppliersel_baselines.exact.solvers import find_solver
from suppliersel_baselines.exact.solvers.contract import Settings, Solver, SolverFailure
from suppliersel_baselines.exact.start import Start

_ATTEMPTS = (Settings(), Settings(presolve=False, seed=1), Settings(1e-6, presolve=False, seed=2))
"""Retries drop presolve, where solvers err most. The last takes their usual tolerance, with which they are tested."""
_TINY_ORDERS = 150
"""With so few orders, a bare MILP is quickest in its plain form."""
_WHOLE_UNITS = (
    "Fractions of units would do, but whole units leave more stock than the store holds. "
    "Raise storage_limit, or set the rule quantities=continuous."
)


class Aim(NamedTuple):
    """What a solve is for, where it is one of the many that make up a front."""

    enough: float = 0.0
    """It may end with this gap between plan and bound."""
    is_bare: bool = False
    """The MILP alone is expected to finish, sooner than a heuristic or a Lagrangian bound would start."""
    seeks_bound: bool = False
    """If no proof comes, a close bound matters most."""
    skips_milp: bool = False
    """The general model's MILP is not expected to beat its Lagrangian bound."""
    known: Array | None = None
    """A plan to start from."""


class Strategy:
    """A proof for one objective: the attempts at it, their verification, and its warnings."""

    def __init__(
        self,
        task: suppliersel.Task,
        formulation: str,
        start: str | None,
        solvers: tuple[Solver, Solver | None],
        aim: Aim,
    ) -> None:
        """`solvers` are the solver, and the verifier if there is one."""
        self._task, self._formulation, self._solvers, self._aim = task, formulation, solvers, aim
        self._clock = Clock.of(task, 0.98 * (task.seconds_left or 0) - min(0.02, 0.1 * (task.seconds_left or 0)))
        self.proof = proof = Proof(task, aim.enough)
        self._facts: dict[str, str] = {}
        self._may_skip_start = start in ("auto", None)
        """A small model may be proved before any heuristic runs, unless the user has named one."""
        if start == "auto":
            start = None if formulation == "plain" or aim.is_bare else "lp-search" if proof.is_paper else "replan"
        self._start = Start(task, start, proof, self._polish)
        is_auto = formulation == "auto" and proof.is_paper
        self._by_routes = is_auto and proof.loose.is_uncapacitated and bool(proof.loose.net_demand.any())
        self._failures: list[tuple[str, str]] = []
        self._is_stuck = False
        if formulation != "plain" and proof.is_paper:
            task.note(formulation="facility-location" if self._by_routes else "tight")

    def run(self) -> None:
        solver, verifier = self._solvers
        if self._aim.known is not None:
            self.proof.submit(self._aim.known)
        self._prove(solver)
        if self.proof.is_complete and (verifier or self.proof.plan is None):
            self._verify(solver, verifier or solver)

    def report_to(self, task: suppliersel.Task, *, is_all: bool = True) -> None:
        """Tell a run of the solver's failures. If this proof `is_all` that it has, also why it has no more."""
        proof = self.proof
        task.note(**self._facts)
        for name, failure in self._failures[:1]:
            sequel = "The proof is from a later attempt" if proof.is_complete else "No proof is trusted"
            cure = "" if proof.is_complete else "; another solver=NAME may do better"
            task.warn(f"{name} failed, and all that it claimed was withdrawn: {failure}. {sequel}{cure}.")
        if not is_all:
            return
        if self._is_stuck and not proof.is_complete:
            task.warn("it stopped early: the solver's best values miss a constraint by just over the tolerance.")
        if proof.bound == -math.inf:
            task.prove_infeasible()
            if not proof.is_paper:
                task.note(infeasible=reasons(proof.model, Clock(0.9 * (task.seconds_left or 0))))
            elif proof.model.integer:
                task.note(infeasible=[_WHOLE_UNITS])

    def _prove(self, solver: Solver, *, is_check: bool = False) -> None:
        """Make attempts until one ends without a failure. Any time that is left may go to the start heuristic.

        With `is_check`, no Lagrangian bound is computed, so the proof rests on this solver.
        """
        clock = self._clock
        while (failed := sum(name == solver.name for name, _ in self._failures)) < len(_ATTEMPTS):
            try:
                is_stuck = self._attempt(solver, failed, is_check)
                self._is_stuck = is_stuck and clock.left > 0
                if self._aim.skips_milp and not self.proof.is_paper:
                    return None
                return self._start.find_plan(clock.left, all_of_it=not is_stuck and not is_check)
            except SolverFailure as failure:
                self._distrust(solver, str(failure))
        self._start.find_plan(clock.left)

    def _attempt(self, solver: Solver, failed: int, is_check: bool) -> bool:
        """One attempt, after `failed` earlier ones. Returns whether it ended on a gap that time cannot close."""
        if not self.proof.is_paper:
            settings = replace(_ATTEMPTS[failed], seed=failed + is_check)
            is_tiny = self._aim.is_bare and int(np.count_nonzero(self.proof.model.search_bound)) <= _TINY_ORDERS
            settings = replace(settings, heuristics=not self._aim.is_bare, is_small=is_tiny)
            general = GeneralAttempt(self.proof, solver, settings, self._start, self._clock)
            if self._formulation == "plain" or failed or is_check or self._aim.is_bare:
                general.alone(tight=self._formulation != "plain" and not (failed or is_tiny))
            elif self._aim.skips_milp or not (self._may_skip_start and general.finishes_at_once()):
                self._load_bounds()
                general.mostly_bound(self._aim.skips_milp) if self._aim.seeks_bound else general.with_bound()
            return general.is_stuck
        attempt = PaperAttempt(self.proof, solver, _ATTEMPTS[failed], self._start, self._clock)
        if self._formulation == "plain" or failed == len(_ATTEMPTS) - 1:
            attempt.alone(Plain)
        elif failed or is_check:
            attempt.alone(attempt.facility_location if self._by_routes else Tight)
        elif not (self._may_skip_start and attempt.finishes_at_once(by_routes=self._by_routes)):
            self._load_bounds()
            attempt.with_bounds(
                by_routes=self._by_routes, against_plain=self._formulation == "auto" and not self._aim.seeks_bound
            )
        return attempt.is_stuck

    def _load_bounds(self) -> None:
        """Import and compile a Lagrangian bound. That takes longer than a small model's whole proof."""
        with self._task.off_the_clock():
            if self.proof.is_paper:
                import suppliersel_baselines.exact.paper.lagrangian  # noqa: F401
            else:
                bounding(self.proof.model).compile_kernel()

    def _verify(self, solver: Solver, verifier: Solver) -> None:
        """Have the verifier repeat the proof in a wider box. It may be the same solver.

        If it finds a better plan, the two swap roles. The proof counts once both have made it, one after the other, for
        the same plan.
        """
        proof = self.proof
        proof.widen()
        self._start = Start(self._task, None, proof)  # the heuristic has run, and would only use up time
        while proof.is_complete:
            claimed = proof.profit
            proof.withdraw(reopen=True)
            self._prove(verifier, is_check=True)
            if proof.refutes(claimed):
                claim = "no plan exists" if claimed == -math.inf else f"{claimed:,.10g} is optimal"
                self._distrust(solver, f"{verifier.name} refuted the claim that {claim}", withdraw=False)
            elif proof.is_complete:
                return None if verifier is solver else self._facts.update(verified_by=verifier.name)
            solver, verifier = verifier, solver
        self._task.warn(
            f"{solver.name} did not confirm the proof of {verifier.name} in a wider box, so it does not count."
        )

    def _polish(self, plan: Array) -> None:
        """An LP finds the best continuous quantities for the pairs that a heuristic has opened."""
        if self.proof.is_paper and not self.proof.model.integer:
            settler = Settler(self.proof, find_solver("highs"), Settings())
            settler.settle(plan.max(axis=0) > 0, Clock(self._task.seconds_left or 0))

    def _distrust(self, solver: Solver, failure: str, *, withdraw: bool = True) -> None:
        """Record a solver's failure, which uses up one of its attempts."""
        self._failures.append((solver.name, failure))
        self._facts["solver_failure"] = f"{solver.name}: {failure}"
        if withdraw:
            self.proof.withdraw()
        if self.proof.plan is not None and (self.proof.plan > self.proof.loose.search_bound).any():
            self.proof.widen()  # the box may be at fault, and not the solver
