"""The paper's experiment as a study, with the optima, the ablation and the mirror test that it lacks."""

import json
from importlib.resources import files
from typing import Any

from suppliersel.harness.budget import Budget
from suppliersel.instances import paper
from suppliersel.plugin.registry import Registry
from suppliersel.problem.model.model import Model
from suppliersel.study.design.study import REFERENCE, Cell, Study

PUBLISHED: dict[str, Any] = json.loads((files(__package__) / "published.json").read_text(encoding="utf-8"))
SEVEN = tuple(PUBLISHED["table_12"])
"""The seven of the 27 scenarios that the paper reports in detail."""
BOXED, UNBOXED, LINGO = "published:max_order=380", "published", "lingo"
"""The rules of the paper's metaheuristics, with and without the inferred box of 380 units, and those of LINGO."""
_LINGO_SUBSTITUTE = "pyomo-highs"
NAMES = {
    **{"igwo": "iGWO", "gwo": "GWO", "mgwo": "mGWO", "pgwo": "PGWO", "tgwo": "TGWO"},
    **{"pso": "PSO", "de": "DE", "lshade": "L-SHADE"},
}
ABLATIONS = {
    "weights only": "displacement=0",
    "displacement only": "weighted=false",
    "neither": "weighted=false,displacement=0",
}
"""The settings that take one or both of iGWO's additions to GWO away."""
MIRROR = "mirror=true"
"""The setting that reads each coordinate x as its upper bound minus x, to test for a bias towards the origin."""
FIGURE_4 = "paper-1-2-2"


def spec(algorithm: str, variant: str = "") -> str:
    """An algorithm's SPEC in the experiment, with the further settings in `variant`.

    It has box=limits because the paper searched the whole of [0, 380], not the tighter box that the model allows.
    """
    return f"{algorithm}:constraints=penalty,penalty=100,box=limits" + (f",{variant}" if variant else "")


def experiment(runs: int, seed: int, evaluations: int | None) -> Study:
    registry, cells = Registry(), []
    exact = registry.resolve(REFERENCE)
    for name in paper.NAMES:
        boxed = Model.compile(paper.scenario(name).with_rules(BOXED))
        specs = [spec(algorithm) for algorithm in NAMES]
        if name in SEVEN:
            specs += [spec("igwo", variant) for variant in ABLATIONS.values()]
            specs += [spec(algorithm, MIRROR) for algorithm in NAMES]
        cells.append(Cell(boxed, exact, 1))
        for text in specs:
            diversity = name == FIGURE_4 and text in (spec("igwo"), spec("gwo"))
            cells.append(Cell(boxed, registry.resolve(text), runs, diversity))
        for rules, method in ((UNBOXED, exact), (LINGO, registry.resolve(_LINGO_SUBSTITUTE))):
            cells.append(Cell(Model.compile(paper.scenario(name).with_rules(rules)), method, 1))
    return Study(tuple(cells), registry, Budget(evaluations), seed, kind="reproduction")
