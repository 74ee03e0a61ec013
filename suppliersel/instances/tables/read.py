"""From tables to an instance, with every problem listed at once."""

import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.tables.break_table import read_break_table
from suppliersel.instances.tables.entries import Entries, EntryReader, Layout, named_columns
from suppliersel.instances.tables.numbers import Numbers
from suppliersel.instances.tables.periods import in_time_order
from suppliersel.instances.tables.settings import TEXTS, read_settings, settings_cells
from suppliersel.instances.tables.sheet import INSTANCE_TABLES, SUMS, Grid, Sheet, Tables, axis_of, text_of, word
from suppliersel.problem.fields import AXES, FIELDS, Declaration, size_fault
from suppliersel.problem.instance import Instance
from suppliersel.problem.names import name_key
from suppliersel.problem.terms.vocabulary import Vocabulary, advice_on

ITEM_COLUMNS = tuple(name for name, field in FIELDS.items() if field.axes == ("items",))
_LISTS = {"items": ITEM_COLUMNS, "suppliers": ("order_cost",), "periods": ("storage_limit",)}
_AXES_OF = {
    "items": ("items",),
    "suppliers": ("suppliers", "periods"),
    "periods": ("periods",),
    "price_breaks": AXES[:2],
}
_REQUIRED = ("items", "suppliers", "demand", "price")
_MOST_GAPS = 200


def read_tables(tables: Tables, origin: Path, name: str, vocabulary: Vocabulary) -> Instance:
    """`name` is the instance's, unless its settings give one."""
    reader = _Reader(tables, origin, vocabulary)
    data = reader.read()
    if reader.problems:
        raise InputError(*dict.fromkeys(reader.problems))
    try:
        return Instance.from_dict({"name": name, **data}, plugins=vocabulary)
    except InputError as error:
        raise error.within(origin) from None


class _Reader:
    def __init__(self, tables: Tables, origin: Path, vocabulary: Vocabulary) -> None:
        self._tables, self._origin, self._vocabulary = tables, origin, vocabulary
        self._optional = [name for name in tables if name not in INSTANCE_TABLES and self._may_be_a_table(name)]
        self.problems: list[str] = []
        self._layouts: dict[str, Layout] = {}

    def read(self) -> dict[str, Any]:
        self._check_table_names()
        self._open("items", "suppliers", "periods", "demand")
        names = {axis: self._names(axis) for axis in AXES}
        if not all(names.values()):
            return {}
        if fault := size_fault(*map(len, names.values())):  # before the large tables are read
            raise InputError(f"{self._origin}: {fault}")
        self._open("price", "defect_rate", "capacity", "order_cost", "price_breaks", *self._optional)

        peers: list[Numbers] = []
        numbers = {name: Numbers(each.grid.sheet, each.cells(), peers) for name, each in self._layouts.items()}
        data: dict[str, Any] = dict(names)
        if sheet := self._sheet("settings"):
            cells = settings_cells(sheet, self._vocabulary, self.problems)
            own = Numbers(sheet, [cell for name, (cell, _) in cells.items() if name not in TEXTS], peers)
            data.update(read_settings(cells, own, self._vocabulary, self.problems))
        self._check_other_tables(data.get("format") == 2)
        if breaks := self._layouts.pop("price_breaks", None):
            data["price_breaks"] = read_break_table(breaks, names, numbers["price_breaks"], self.problems)
        found = self._fields(names, numbers)
        if len(signs := {sign for each in peers for sign in each.currencies if not sign.isalpha()}) > 1:
            self.problems.append(f"{self._origin}: amounts are in {' and '.join(sorted(signs))}. Use one currency.")

        offered = (
            ~np.isnan(found["price"][1].values) if "price" in found else np.ones(list(map(len, names.values())), bool)
        )
        for field, (layout, entries) in found.items():
            if field in data:
                self.problems.append(f"{layout.grid.sheet.place}: {field} is also a setting. Keep one.")
            self._check_gaps(field, layout, entries, names, offered)
            data[field] = np.where(np.isnan(entries.values), self._field(field).blank or 0.0, entries.values)
        return data

    def _fields(self, names: dict[str, list[str]], numbers: dict[str, Numbers]) -> dict[str, tuple[Layout, Entries]]:
        found: dict[str, tuple[Layout, Entries]] = {}
        for table, layout in self._layouts.items():
            reader, header = (
                EntryReader(layout, names, numbers[table], self.problems),
                layout.grid.where(layout.grid.header_row),
            )
            if table in _LISTS:
                columns = {field: [at] for field, at in self._listed_columns(table, layout).items()}
            elif layout.across:
                columns = {table: layout.values}
            else:
                known = [table, "value", "units", "quantity"]
                columns = {table: list(named_columns(layout, known, self.problems).values())}
            for field, at in columns.items():
                axes, fault = self._field(field).axes, self._field(field).fault
                if not at or (axes[0] not in (*layout.keys, layout.across) and field in FIELDS):
                    wanted = ", ".join([*(axis[:-1] for axis in axes), field])
                    self.problems.append(f"{header}: columns are missing. In long form they are: {wanted}.")
                    continue
                entries = reader.read(axes, at, fault, is_share=self._field(field).below == 1)
                if (
                    table in _LISTS
                    and np.isnan(entries.values).all()
                    and (field not in ("holding_cost", "order_cost") or "order_cost" in self._layouts)
                ):
                    continue  # an empty column is no column
                if field in found:
                    self.problems.append(f"{header}: {field} is given in two tables. Keep one.")
                found[field] = layout, entries
        for table, field in (("items", "holding_cost"), ("suppliers", "order_cost")):
            if table in self._layouts and field not in found:
                grid = self._layouts[table].grid
                self.problems.append(f"{grid.where(grid.header_row)}: the column {field} is missing. Add it.")
        return found

    def _field(self, name: str) -> Declaration:
        field = self._vocabulary.get(name)
        assert field is not None
        return field

    def _may_be_a_table(self, name: str) -> bool:
        field = self._vocabulary.get(name)
        return bool(field and field.axes and (name not in FIELDS or name == "storage_limit"))

    def _listed_columns(self, table: str, layout: Layout) -> dict[str, int]:
        """A purchasing field or a term's can be a column in the table of any of its axes."""
        known = list(_LISTS[table])
        if any(word(layout.grid.header[at]) not in known for at in layout.values):
            fields = self._vocabulary.fields.items()
            known += [name for name, field in fields if name not in FIELDS and set(layout.keys) <= set(field.axes)]
        own = f"{table[:-1]}_"  # capacity in the table suppliers is most likely supplier_capacity
        return named_columns(
            layout,
            known,
            self.problems,
            lambda name, _: advice_on(name, [own + name] if own + name in known else known),
        )

    def _check_gaps(
        self, field: str, layout: Layout, entries: Entries, names: dict[str, list[str]], offered: np.ndarray
    ) -> None:
        """An empty price is not offered, an empty capacity unlimited, and an optional field at its default."""
        axes, blank, grid = self._field(field).axes, self._field(field).blank, layout.grid
        by_offer = {AXES: offered, AXES[:2]: offered.any(axis=2)}
        matters = by_offer[axes] if axes in by_offer and field != "price" else np.ones_like(entries.is_faulty)
        matters = matters & (field in ("price", "capacity") or blank is None)
        is_absent = (entries.row < 0) & matters
        for at, axis in enumerate(axes):
            others = tuple(other for other in range(len(axes)) if other != at)
            lacking = (entries.row < 0).all(axis=others) & is_absent.any(axis=others)
            if field != "price" or axis != "periods":
                for place in np.flatnonzero(lacking)[:_MOST_GAPS]:
                    part = "column" if axis == layout.across else "row"
                    self.problems.append(
                        f"{grid.sheet.place}: {axis[:-1]} '{names[axis][place]}' has no {part}. Add one."
                    )
            is_absent = is_absent & ~np.expand_dims(lacking, others)
        for index in np.argwhere(is_absent & (field != "price"))[:_MOST_GAPS]:
            place = ", ".join(f"{axis[:-1]} '{names[axis][at]}'" for axis, at in zip(axes, index, strict=True))
            self.problems.append(f"{grid.sheet.place}: there is no {field} for {place}. Add a row.")
        if blank is not None and grid.sheet.delimiter:  # a file that was cut off must not pass
            for row in [row for row in grid.body if len(grid.sheet.rows[row]) <= max(layout.values)][:_MOST_GAPS]:
                cure = f"Give each column a cell; an empty one is a bare '{grid.sheet.delimiter}'."
                self.problems.append(f"{grid.where(row)}: the row ends early. {cure}")
        if blank is None:
            is_empty = np.isnan(entries.values) & (entries.row >= 0) & matters
            for row, column in list(zip(entries.row[is_empty], entries.column[is_empty], strict=True))[:_MOST_GAPS]:
                self.problems.append(f"{grid.where(row, column)}: the {field} is empty. Type a number, or 0.")

    def _names(self, axis: str) -> list[str]:
        """From the axis's own table. Periods need none: the demand names them."""
        layout = self._layouts.get(axis) or (self._layouts.get("demand") if axis == "periods" else None)
        if layout is None:
            return []
        firsts: dict[str, str] = {}
        for name, where in layout.names(axis):  # a repeated one is reported where its numbers are read
            if axis not in self._layouts and word(name) in SUMS:
                self.problems.append(
                    f"{where}: '{name}' is no period. Delete it, or list it in a table called periods."
                )
            firsts.setdefault(name_key(name), name)
        names = list(firsts.values())
        if not names:
            self.problems.append(f"{layout.grid.sheet.place}: it names no {axis}. Add at least one.")
        if axis == "periods" and axis not in self._layouts and (ordered := in_time_order(names)) != names:
            warnings.warn(
                f"{layout.grid.sheet.place}: the periods are taken in the order {', '.join(ordered[:12])}. "
                "For another order, list them in a table called periods.",
                stacklevel=2,
            )
            return ordered
        if axis == "periods" and axis in self._layouts and layout.values and in_time_order(names) != names:
            warnings.warn(
                f"{layout.grid.sheet.place}: its rows give the order of the periods: {', '.join(names[:12])}. "
                "Sort them, if that is not meant.",
                stacklevel=2,
            )
        return names

    def _open(self, *tables: str) -> None:
        for table in tables:
            if not (sheet := self._sheet(table)):
                continue
            if grid := Grid.of(sheet, axis_of):
                field = self._vocabulary.get(table)
                axes = field.axes if field else _AXES_OF[table]
                is_named = table not in ("demand", "price", "defect_rate", "capacity") and table in map(
                    word, grid.header
                )
                is_by_period = bool(field) and len(axes) > 1 and not is_named
                self._layouts[table] = Layout.of(grid, axes, self.problems, may_be_wide=is_by_period)

    def _sheet(self, table: str) -> Sheet | None:
        try:
            sheet = self._tables[table]() if table in self._tables else None
        except InputError as error:
            self.problems += error.problems
            return None
        if sheet and not any(text_of(cell) for row in sheet.rows for cell in row):
            self.problems.append(
                f"{sheet.place}: the table is empty. Fill it in{', or delete it' * (table not in _REQUIRED)}."
            )
            return None
        return sheet

    def _check_table_names(self) -> None:
        for name in self._others():
            if nearest := self._misspelt(name):
                self.problems.append(f"{self._origin}: unknown table '{name}'. Did you mean '{nearest}'? Rename it.")
        for table in _REQUIRED:
            if table not in self._tables:
                cure = "Add it; `suppliersel convert paper-1-1-1 template.xlsx` shows its form."
                self.problems.append(f"{self._origin}: the table {table} is missing. {cure}")

    def _check_other_tables(self, is_format_2: bool) -> None:
        """In format 2 a table by item, supplier or period may be a term's, and must not be lost."""
        for name in (name for name in self._others() if not self._misspelt(name)):
            grid = Grid.of(self._tables[name](), axis_of) if is_format_2 else None
            if grid and axis_of(grid.header[0]) and not name.startswith("_"):
                cure = "To have the table ignored, begin its name with _."
                self.problems.append(f"{self._origin}: {self._vocabulary.unknown(name)} {cure}")
            else:
                text = f"{self._origin}: '{name}' is not a table of an instance, and is ignored"
                warnings.warn(f"{text}. If a term reads it, load that plugin", stacklevel=2)

    def _others(self) -> list[str]:
        return sorted(self._tables.keys() - {*INSTANCE_TABLES, *self._optional})

    def _misspelt(self, name: str) -> str | None:
        for tables, cutoff in ((INSTANCE_TABLES, 0.7), (filter(self._may_be_a_table, self._vocabulary.fields), 0.85)):
            absent = [each for each in tables if each not in self._tables]
            if not name.startswith("_") and (nearest := get_close_matches(name, absent, 1, cutoff)):
                return nearest[0]
        return None
