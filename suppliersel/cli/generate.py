"""The command `generate`, which makes a random instance."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from suppliersel.cli import options
from suppliersel.errors import InputError


def generate(
    family: Annotated[
        str,
        Argument(
            metavar="FAMILY",
            help="quality (the paper's model), classic (lot sizing), purchasing or uncertain; with emissions, "
            "green, green-classic or green-purchasing.",
        ),
    ],
    size: Annotated[
        str,
        Argument(metavar="SIZE", help="Items x suppliers x periods, such as 10x10x12; for uncertain also x scenarios."),
    ],
    seed: Annotated[int, Option(help="One seed gives one instance, in every release.")] = 0,
    capacity: Annotated[
        float | None, Option(help="Scales capacities of 0.5-2.5 mean demands. Smaller is tighter.")
    ] = None,
    storage: Annotated[
        float | None, Option(help="The storage limit, in periods of mean demand. Smaller is tighter.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="In any format of convert. Default: JSON on standard output.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make a random instance that has a feasible plan."""
    from suppliersel.instances.convert import convert
    from suppliersel.instances.documents import json_text
    from suppliersel.instances.generate import generate as make

    if not (match := re.fullmatch(r"\d+(x\d+){2,3}", size.lower())):
        raise InputError(f"cannot read the size '{size}'. Write items x suppliers x periods as 10x10x12.")
    items, suppliers, periods, *more = map(int, match[0].split("x"))
    factors = {"capacity": capacity, "storage": storage}
    instance = make(family, items, suppliers, periods, seed=seed, scenarios=more[0] if more else None, **factors)
    if out is None:
        print(json_text(instance.to_dict()), end="")
    else:
        convert(instance, out, force=force)
        options.warn(f"Wrote {instance.name}, rules {instance.rules}, to {out}.")
