"""Tables as pandas DataFrames and Series, in a dict by their names."""

import math
import sys
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.tables.measures import SETTINGS
from suppliersel.instances.tables.sheet import Sheet, Tables
from suppliersel.instances.tables.spelling.words import table_key, usual_axis_of
from suppliersel.problem.data.fields import AXES, is_list


def is_frame(value: object) -> bool:
    """Whether a value is a DataFrame or a Series. This does not import pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def frame_tables(data: Mapping[str, Any]) -> Tables:
    """The frames as sheets. Single values beside them, and those in a dict under `settings`, are settings."""
    rows: dict[str, list[list[Any]]] = {}
    settings: list[list[Any]] = []
    for name, value in ((str(name), value) for name, value in data.items() if value is not None):
        if name == "settings" and (isinstance(value, Mapping) or (is_frame(value) and value.ndim == 1)):
            settings += [[key, _cell(each)] for key, each in value.items()]
        elif name in (*SETTINGS, "objectives") and is_list(value) and all(isinstance(each, str) for each in value):
            settings += [[name, each] for each in value]
        elif is_frame(value):
            rows[table_key(name)] = _rows(name, value)
        elif name in AXES and (is_list(value) or getattr(value, "ndim", 0) == 1):
            rows[name] = [[name[:-1]], *([_cell(each)] for each in value)]
        elif name == "price_breaks" and is_list(value) and all(isinstance(each, Mapping) for each in value):
            rows |= {name: _rows(name, sys.modules["pandas"].DataFrame(value))} if len(value) else {}
        elif isinstance(value, Mapping) and not any(
            is_list(each) or isinstance(each, Mapping) for each in value.values()
        ):
            rows[table_key(name)] = _rows(name, sys.modules["pandas"].Series(value))
        elif is_list(value) or isinstance(value, Mapping):
            raise InputError(f"{name}: beside DataFrames, values are matched by label. Give a Series or a DataFrame.")
        else:
            settings.append([name, _cell(value)])
    has_scenarios = any("scenario" in rows[name][0] for name in rows.keys() & {"demand", "delivered"})
    if has_scenarios and "scenarios" in rows:  # as a Series, or under an index without a name
        rows["scenarios"][0] = [{None: "scenario", "scenarios": "probability"}.get(h, h) for h in rows["scenarios"][0]]
    if settings:
        rows["settings"] = rows.get("settings", [["setting", "value"]]) + settings
    return {name: partial(Sheet, f"table {name}", list(table)) for name, table in rows.items()}


def _rows(name: str, frame: Any) -> list[list[Any]]:
    """A frame's header and rows. Its index becomes the first columns, unless it only numbers the rows."""
    frame = frame.to_frame(name if name not in AXES else frame.name) if frame.ndim == 1 else frame
    levels = [frame.columns.get_level_values(at) for at in range(frame.columns.nlevels)]
    if len(varying := [level for level in levels if level.nunique() > 1]) > 1:
        raise InputError(f"table {name}: its columns have several levels. Stack all but one into the index.")
    header = list(map(_cell, (varying or levels)[-1]))
    has_keys = any(usual_axis_of(str(each)) or each == "scenario" for each in header) or any(
        kind.kind == "O" for kind in frame.dtypes
    )
    is_a_count = frame.index.names == [None] and frame.index.dtype.kind in "iu" and has_keys
    labels = [] if is_a_count else [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    columns = [*labels, *(frame.iloc[:, at] for at in range(len(header)))]
    cells = ([_cell(each) for each in column.tolist()] for column in columns)
    return [[*(each.name for each in labels), *header], *map(list, zip(*cells, strict=True))]


def _cell(value: Any) -> Any:
    """A value as a sheet would hold it. One that is missing, or is plus infinity, becomes an empty cell."""
    if isinstance(value, str | int):
        return value
    if isinstance(value, float | np.floating | Decimal):
        number = float(str(value))
        return None if math.isnan(number) or number == math.inf else number
    pandas = sys.modules["pandas"]
    if value is None or value is pandas.NA or value is pandas.NaT:
        return None
    if isinstance(value, pandas.Timedelta):
        return f"{value.total_seconds() / 86400:.4f} days"
    if isinstance(value, pandas.Period):
        is_fiscal = "-" in value.freqstr and not value.freqstr.endswith("-DEC")  # its name would give other dates
        return value.start_time.date() if is_fiscal else str(value)
    if isinstance(value, pandas.Timestamp | np.datetime64):
        return pandas.Timestamp(value).tz_localize(None).to_pydatetime(warn=False)
    return value.item() if isinstance(value, np.integer | np.bool_) else str(value)
