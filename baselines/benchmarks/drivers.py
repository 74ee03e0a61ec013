"""The two proof drivers on the paper's model, which both can state. Only the general one can state any other."""

import sys
from unittest import mock

import common

import suppliersel
from suppliersel_baselines.exact.proof import Proof

_CASES = ("paper-1-1-1", "paper-2-3-2", "quality-4x4x4-s1", "classic-5x5x12-s1", "classic-10x10x12-s1")


def by_the_general_driver(name: str, seconds: float) -> suppliersel.Run:
    usual = Proof.__init__

    def as_general(proof: Proof, task: suppliersel.Task, enough: float = 0.0) -> None:
        usual(proof, task, enough)
        proof.is_paper = False

    with mock.patch.object(Proof, "__init__", as_general):
        return suppliersel.solve(name, time_limit=seconds)


if __name__ == "__main__":
    limit = float(sys.argv[1]) if len(sys.argv) > 1 else 10.0
    by_the_general_driver(_CASES[-1], 3)  # compiles
    common.header("instance", "paper's driver", "seconds", "general driver", "seconds")
    for name in _CASES:
        runs = suppliersel.solve(name, time_limit=limit), by_the_general_driver(name, limit)
        common.row(name, *(cell for run in runs for cell in (run.status, f"{run.seconds:.2f}")))
