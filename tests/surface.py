"""What the package offers to programs, as plain data. `python tests/surface.py` prints it, to record a release."""

import csv
import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import suppliersel
from suppliersel.cli import app

INSTANCES = [("paper-1-1-1", None), ("paper-3-2-2", "lingo"), ("quality-3x3x6-s1", None), ("classic-5x5x12-s1", None)]
SPECS = ["igwo", "gwo:demote=true", "de:constraints=repair", "pso:constraints=penalty,penalty=5", "random:mirror=true"]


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
    return {**found, "pyomo_model": {part.name: len(part) for part in milp.component_objects()}}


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
    }
    return {
        **{name: {key: {} for key in document} for name, document in documents.items()},
        "runs.csv": header("study/runs.csv"),
        "summary.csv": header("study/export/summary.csv"),
    }


def runs(folder):
    """The seed of each run, and what that seed gives."""
    instances = [suppliersel.load(name, rules) for name, rules in INSTANCES]
    quiet = {"exact": False, "report": False, "progress": False, "jobs": 1}
    results = suppliersel.compare(instances, SPECS, runs=2, seed=7, evaluations=2000, out=folder, **quiet)
    return {
        f"{row['instance']} {row['algorithm']} {row['run']}": [row["seed"], row["profit"] and round(row["profit"], 3)]
        for row in results.records()
    }


if __name__ == "__main__":
    sections = [
        f"{json.dumps(name)}: {{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
        for name, part in surface().items()
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
