"""What the package offers to programs, as plain data. `python tests/surface.py` prints it, to record a release."""

import csv
import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import typer

import suppliersel
from suppliersel.cli import app
from support import DATA, SAMPLES

INSTANCES = [("paper-1-1-1", None), ("paper-3-2-2", "lingo"), ("quality-3x3x6-s1", None), ("classic-5x5x12-s1", None)]
SPECS = ["igwo", "gwo:demote=true", "de:constraints=repair", "pso:constraints=penalty,penalty=5", "random:mirror=true"]
EVERY_FIELD = SAMPLES / "format-2" / "case.json"
DRAFT = {
    "offers": "item pair period least most step good cheapest",
    "pairs": "orders cost key",
    "stocks": "level idle required tolerance wanted carry",
    "rows": "kind value tolerance",
    "totals": "cost broken penalty sharpness changes",
}
"""What the docstring of `Draft` promises."""


def surface():
    with tempfile.TemporaryDirectory() as folder:
        return {
            "names": {name: described(getattr(suppliersel, name)) for name in suppliersel.__all__},
            "returned": returned_types(Path(folder, "returned")),
            "commands": commands(typer.main.get_command(app)),
            "algorithms": {each["name"]: [each["kind"], each["parameters"]] for each in suppliersel.algorithms()},
            "fields": output_fields(Path(folder)),
            "digests": {f"{name} {rules}": model(name, rules).digest for name, rules in INSTANCES},
            "runs": runs(Path(folder, "runs")),
            "encodings": {each["name"]: each["parameters"] for each in suppliersel.encodings()},
            "terms": {each["name"]: each["fields"] for each in suppliersel.terms()},
            "models": {name: numbers(suppliersel.Model.compile(each)) for name, each in general_instances().items()},
            "draft": draft_arrays(),
            "seeded": seeded_results(),
        }


def model(name, rules):
    return suppliersel.Model.compile(suppliersel.load(name, rules))


def described(thing):
    if not isinstance(thing, type):
        return parameters(thing) if inspect.isfunction(thing) else {}
    own = [base for base in thing.__mro__ if base.__module__.startswith("suppliersel")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base)) if name[0] != "_"}
    members = {name: getattr(thing, name, None) for name in sorted(names)}
    found = {
        name: parameters(member) if inspect.isroutine(member) and callable(member) else {}
        for name, member in members.items()
    }
    is_made_by_users = thing is not suppliersel.Task and (dataclasses.is_dataclass(thing) or "__init__" in vars(thing))
    return {**found, "()": parameters(thing)} if is_made_by_users else found


def parameters(function):
    """How each is passed, and its default."""
    return {
        each.name: {
            **({"position": at} if each.kind < each.VAR_POSITIONAL else {}),
            **({"keyword": True} if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) else {}),
            **({"required": True} if each.default is each.empty else {"default": plain(each.default)}),
        }
        for at, each in enumerate(inspect.signature(function).parameters.values())
    }


def plain(value):
    return value if isinstance(value, str | int | float | None) else type(value).__name__


def returned_types(folder):
    plan = suppliersel.evaluate("paper-1-1-1", [[[0] * 4] * 3] * 3)
    results = suppliersel.compare("paper-1-1-1", "lot-for-lot", out=folder, exact=False, report=False, progress=False)
    instance = suppliersel.load("classic-5x5x12-s1")
    things = (
        plan,
        plan.violations[0],
        results.reference("paper-1-1-1"),
        instance.rules,
        suppliersel.best_known(instance),
    )
    found = {type(thing).__name__: described(type(thing)) for thing in things}
    milp = suppliersel.pyomo_model(model("paper-1-1-1", None))
    general = suppliersel.Model.compile(general_instances()["every field"])
    matrix = suppliersel.matrix_model(general)
    return {
        **found,
        "pyomo_model": {part.name: len(part) for part in milp.component_objects()},
        "pyomo_model, every field": {part.name: {} for part in suppliersel.pyomo_model(general).component_objects()},
        "matrix_model": {part: {name: {} for name in getattr(matrix, part)} for part in ("columns", "rows")},
    }


def commands(command):
    if hasattr(command, "commands"):
        return {**{name: commands(each) for name, each in command.commands.items()}, **flags(command)}
    return flags(command)


def flags(command):
    return {
        flag: {"required": each.required, "repeats": each.multiple or each.nargs < 0, "default": str(each.default)}
        for each in command.params
        for flag in each.opts
    }


def output_fields(folder):
    def printed(*arguments):
        command = [sys.executable, "-m", "suppliersel", *arguments]
        return subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False).stdout

    def header(path):
        with (folder / path).open(encoding="utf-8-sig") as file:
            return {name: at for at, name in enumerate(next(csv.reader(file)))}

    solved = json.loads(printed("solve", "paper-1-1-1", "-a", "lot-for-lot", "--json", "--out", "plan.json"))
    evaluated = json.loads(printed("evaluate", "paper-3-1-1", "plan.json", "--json"))
    suppliersel.compare("paper-1-1-1", "lot-for-lot", out=folder / "study", exact=False, report=False, progress=False)
    suppliersel.write_report(folder / "study")
    documents = {
        "solve": solved,
        "costs": solved["costs"],
        "plan.json": json.loads((folder / "plan.json").read_text()),
        "evaluate": evaluated,
        "violation": evaluated["violations"][0],
        "algorithms": json.loads(printed("algorithms", "--json"))[0],
        "instances": json.loads(printed("instances", "--json"))[0],
        "settings": suppliersel.Results(folder / "study").settings,
        "encodings": suppliersel.encodings()[0],
        "terms": suppliersel.terms()[0],
        "plan.json, format 2": (general := general_plan(folder)),
        "costs, format 2": general["costs"],
        "to_place": general["to_place"][0],
    }
    return {
        **{name: {key: {} for key in document} for name, document in documents.items()},
        "runs.csv": header("study/runs.csv"),
        "summary.csv": header("study/export/summary.csv"),
    }


def general_plan(folder):
    case = general_instances()["every field"]
    suppliersel.save_plan(case, suppliersel.solve(case, "lot-for-lot"), folder / "general.json")
    return json.loads((folder / "general.json").read_text())


def runs(folder):
    """The seed of each run, and what that seed gives."""
    instances = [suppliersel.load(name, rules) for name, rules in INSTANCES]
    quiet = {"exact": False, "report": False, "progress": False, "jobs": 1}
    results = suppliersel.compare(instances, SPECS, runs=2, seed=7, evaluations=2000, out=folder, **quiet)
    return {
        f"{row['instance']} {row['algorithm']} {row['run']}": [row["seed"], row["profit"] and round(row["profit"], 3)]
        for row in results.records()
    }


def general_instances():
    """With purchasing fields and with users' terms, in whole and in continuous units."""
    base = {"demand": [[90, 120, 80], [40, 0, 60.5]], "price": [[4, 5], [9, 10]], "order_cost": [200, 150]}
    base |= {"holding_cost": 1, "defect_rate": [[0.03, 0], [0.1, 0.05]], "rules": "classic"}
    users = {
        "carbon": {"emission": [[3, 0.5], [5, 2]], "carbon_cap": 900, "min_spend": [600, 0]},
        "rewards": {"rebate": 300, "rebate_from": [450, 200], "capacity": 500, "rules": "classic:quantities=integer"},
        "commitments": {"commitment": [0, 900], "closing_total": 25, "pack_size": [[0, 12], [2.5, 0]]},
    }
    plugins = [DATA / "terms.py"]
    return {
        "every field": suppliersel.load(EVERY_FIELD, plugins=plugins),
        **{name: suppliersel.load(name) for name in ("purchasing-4x4x6-s1", "purchasing-20x10x12-s1")},
        **{name: suppliersel.Instance.from_dict(base | more, plugins=plugins) for name, more in users.items()},
    }


def numbers(model):
    """Seeds follow from the digest, and what a seed gives from the box."""
    return {"digest": model.digest, "box": round(float(model.search_bound.sum()), 6)}


def draft_arrays():
    """The sum of each documented field, for one plan."""
    draft = suppliersel.Draft.of(model("purchasing-4x4x6-s1", None))
    draft.mend(2)
    fields = {f"{array}.{name}": getattr(draft, array)[name] for array in DRAFT for name in DRAFT[array].split()}
    fields["units"] = draft.units
    return {name: round(float(each[np.isfinite(each)].sum()), 7) + 0.0 for name, each in fields.items()}


def seeded_results():
    """Of every bundled algorithm that does not follow the clock."""
    own = ("igwo", "gwo", "mgwo", "pgwo", "tgwo", "pso", "de", "lshade", "random")
    repaired = [f"{name}:constraints=repair" for name in (*own, "pymoo-ga", "pymoo-de", "pymoo-pso", "pymoo-cmaes")]
    anywhere = ["lot-for-lot", "replan:steps=3000", "de:constraints=repair", "igwo:encoding=pairs", "lshade:box=padded"]
    cases = {name: (each, anywhere) for name, each in general_instances().items()}
    cases["paper"] = "paper-1-1-1", [*repaired, *(f"{name}:encoding=pairs" for name in own), "lp-search:steps=3000"]
    cases["classic"] = "classic-5x5x12-s1", [*anywhere, "lp-search:steps=3000"]
    made = {
        f"{name} {spec}": suppliersel.solve(case, spec, seed=11, evaluations=600)
        for name, (case, specs) in cases.items()
        for spec in specs
    }
    return {name: run.profit and round(run.profit, 3) for name, run in made.items()}


if __name__ == "__main__":
    sections = [
        f"{json.dumps(name)}: {{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for name, part in surface().items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
