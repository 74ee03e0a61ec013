"""From tables to the fields of an instance, with every problem listed at once."""

from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.tables.finding.choice import REQUIRED, Choice
from suppliersel.instances.tables.finding.grid import find_grid
from suppliersel.instances.tables.finding.surroundings import warn_of_surroundings
from suppliersel.instances.tables.naming import axes
from suppliersel.instances.tables.naming.expected import expected_in
from suppliersel.instances.tables.naming.layout import Layout, name_columns
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.settings import Settings
from suppliersel.instances.tables.sheet import Tables
from suppliersel.instances.tables.spelling.numbers import Numbers
from suppliersel.instances.tables.spelling.words import usual_axis_of
from suppliersel.instances.tables.values.fields import FieldReader
from suppliersel.instances.tables.values.gaps import Found, filled
from suppliersel.instances.tables.values.units import check_currencies, check_units
from suppliersel.problem.fields import AXES, size_fault
from suppliersel.problem.names import name_key
from suppliersel.problem.terms.vocabulary import Vocabulary


def read_tables(
    tables: Tables, origin: object, vocabulary: Vocabulary, *, all_are_meant: bool = False
) -> dict[str, Any]:
    """What `Instance.from_dict` takes."""
    reading = Reading(origin, vocabulary)
    data = _Reader(Choice(tables, reading, all_are_meant=all_are_meant), reading).read()
    if reading.problems:
        raise InputError(*dict.fromkeys(reading.problems))
    return data


class _Reader:
    def __init__(self, choice: Choice, reading: Reading) -> None:
        self._choice, self._reading = choice, reading
        self._layouts: dict[str, Layout] = {}
        self._headings: set[str] = set()

    def read(self) -> dict[str, Any]:
        choice, reading = self._choice, self._reading
        settings = Settings(sheet, reading) if (sheet := choice.sheet("settings")) else None
        choice.report_the_rest()
        if not self._name_axes():
            return {}
        for table in (table for table in choice.keys if table not in (*AXES, *REQUIRED, "settings")):
            self._open(table)
        numbers = {
            name: Numbers(each.grid.sheet, each.cells(), reading.numbers) for name, each in self._layouts.items()
        }
        data = self._values(numbers, settings.fields() if settings else {})
        check_currencies(self._layouts.values(), reading)
        check_units(self._layouts.values(), reading)
        for heading, where in settings.renamings.items() if settings else ():
            if name_key(heading) not in self._headings:
                reading.warn(where, f"no table has a column '{heading}', so this setting has no effect")
        return {**reading.names, **data}

    def _name_axes(self) -> bool:
        """Each axis has its names from its own table; or else from the demand, and suppliers from the prices."""
        reading, layouts = self._reading, self._layouts
        for axis in filter(self._open, AXES):
            axes.take_names(layouts[axis], axis, reading)
        if self._open("demand"):
            self._take_names("items", "demand")
            self._take_names("periods", "demand")
        if reading.names.get("items") and reading.names.get("periods"):
            self._check_size()  # before the large tables are read
            if self._open("price"):
                self._take_names("suppliers", "price")
                self._check_size()
        return all(map(reading.names.get, AXES))

    def _take_names(self, axis: str, table: str) -> None:
        layout, reading = self._layouts[table], self._reading
        if axis in self._layouts:
            return
        if axis not in (*layout.keys, layout.across):
            cure = f"Head it {axis[:-1]}, or add a setting such as 'column Code' with the value {axis[:-1]}."
            reading.refuse(layout.grid.where(layout.grid.header_row), f"no column names the {axis}. {cure}")
        elif axis == "periods":
            self._layouts[table] = axes.take_periods(layout, reading)
        else:
            axes.take_names(layout, axis, reading)
            if axis == layout.across == "suppliers":
                axes.check_suppliers(layout, reading, are_meant=self._choice.all_are_meant)

    def _check_size(self) -> None:
        if fault := size_fault(*(len(self._reading.names.get(axis, ())) or 1 for axis in AXES)):
            raise InputError(f"{self._reading.origin}: {fault}")

    def _open(self, table: str) -> bool:
        """Find a table and name its columns. An optional one with no rows is none."""
        reading, sheet = self._reading, self._choice.sheet(table)
        grid = sheet and find_grid(sheet, lambda heading: usual_axis_of(reading.heading(heading)))
        if not grid:
            return False
        self._headings.update(map(name_key, grid.header))
        if not grid.body:
            if table in REQUIRED:
                reading.refuse(grid.sheet.place, "the table has headings, but no rows. Fill it in.")
            return False
        warn_of_surroundings(grid, reading)
        layout = name_columns(grid, expected_in(table, reading.vocabulary), reading)
        if table in AXES and table not in layout.keys:
            reading.refuse(grid.where(grid.header_row), f"no column names the {table}. Head one {table[:-1]}.")
            return False
        if table not in AXES:
            layout = axes.without_strangers(layout, reading)
        if "items" in reading.names and "items" not in self._layouts:
            layout = axes.without_idle_items(layout, reading)
        self._layouts[table] = layout
        return True

    def _values(self, numbers: dict[str, Numbers], data: dict[str, Any]) -> dict[str, Any]:
        reading, found, breaks = self._reading, dict[str, Found](), []
        for table, layout in self._layouts.items():
            reader = FieldReader(table, self._choice.note(table), layout, numbers[table], reading)
            for field in reader.read():
                if field.name in data or found.setdefault(field.name, field) is not field:
                    other = "a setting" if field.name in data else "given in another table"
                    reading.refuse(
                        layout.grid.where(layout.grid.header_row), f"{field.name} is also {other}. Keep one."
                    )
            breaks += reader.breaks
        for table, name in (("items", "holding_cost"), ("suppliers", "order_cost")):
            if name not in found and name not in data:
                where = self._layouts[table].grid.sheet.place if table in self._layouts else reading.origin
                reading.refuse(where, f"{name} is missing. Add it as a column of the table {table}, or as a setting.")
        shape = [len(reading.names[axis]) for axis in AXES]
        offered = ~np.isnan(found["price"].entries.values) if "price" in found else np.ones(shape, bool)
        fields = {name: filled(field, offered, reading) for name, field in found.items()}
        return data | fields | ({"price_breaks": breaks} if breaks else {})
