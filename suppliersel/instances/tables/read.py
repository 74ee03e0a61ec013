"""From tables to the fields of an instance, with every problem listed at once."""

from datetime import date
from typing import Any

import numpy as np

from suppliersel.errors import InputError
from suppliersel.instances.tables.finding.choice import REQUIRED, TableChoice, names_scenarios
from suppliersel.instances.tables.finding.grid import Grid, find_grid
from suppliersel.instances.tables.finding.surroundings import check_surroundings
from suppliersel.instances.tables.measures import WithMeasures
from suppliersel.instances.tables.naming import axes
from suppliersel.instances.tables.naming.expected import expected_in
from suppliersel.instances.tables.naming.horizon import edges_of_periods, match_dates
from suppliersel.instances.tables.naming.layout import Layout, name_columns
from suppliersel.instances.tables.naming.validity import with_validity, within_the_plan
from suppliersel.instances.tables.reading import STOCK_LISTS, Reading, some
from suppliersel.instances.tables.scenarios import ScenarioTables
from suppliersel.instances.tables.settings import Settings
from suppliersel.instances.tables.sheet import Tables, text_of
from suppliersel.instances.tables.spelling.words import usual_axis_of
from suppliersel.instances.tables.values.columns import ColumnReader, the_currency
from suppliersel.instances.tables.values.fields import FieldReader
from suppliersel.instances.tables.values.gaps import FoundField, filled
from suppliersel.instances.tables.values.tiers import apply_tiers
from suppliersel.problem.data.fields import AXES, size_fault
from suppliersel.problem.data.names import name_key
from suppliersel.problem.data.vocabulary import Vocabulary
from suppliersel.typing import Array


class InstanceData(dict[str, Any]):
    """What `Instance.from_dict` takes, and the currency that the tables name."""

    currency = ""


def read_tables(tables: Tables, origin: object, vocabulary: Vocabulary, *, all_are_meant: bool = False) -> InstanceData:
    """The fields of the instance in `tables`. With `all_are_meant`, an unknown table is refused, never ignored."""
    reading = Reading(origin, vocabulary)
    data = _Reader(TableChoice(tables, reading, all_are_meant=all_are_meant), reading).read()
    if reading.problems:
        raise InputError(*dict.fromkeys(reading.problems))
    return data


class _Reader:
    """Runs the stages in order: the settings, the names on each axis, the other tables' columns, then the values."""

    def __init__(self, choice: TableChoice, reading: Reading) -> None:
        self._choice, self._reading = choice, reading
        self._layouts: dict[str, Layout] = {}
        self._headings: set[str] = set()
        self._unplanned: set[str] = set()
        self._scenarios = ScenarioTables(reading)

    def read(self) -> InstanceData:
        choice, reading = self._choice, self._reading
        settings = Settings(sheet, reading) if (sheet := choice.sheet("settings")) else None
        choice.look()
        choice.report_the_rest()
        if not self._name_axes():
            return InstanceData()
        for table in (table for table in choice.keys if table not in (*AXES, *REQUIRED, "settings")):
            if table not in choice.of_scenarios & {"scenarios"}:
                self._open(table)
            elif (sheet := choice.sheet(table)) and (grid := find_grid(sheet, names_scenarios)):
                self._scenarios.find_columns(table, grid)
        self._scenarios.name_them(self._layouts)
        self._layouts = {table: with_validity(layout, reading) for table, layout in self._layouts.items()}
        columns = [ColumnReader(table, choice.note(table), layout, reading) for table, layout in self._layouts.items()]
        data = InstanceData(reading.names | self._values(columns, settings.fields() if settings else {}))
        data.currency = the_currency(self._layouts.values(), reading)
        for heading, where in settings.renamings.items() if settings else ():
            if name_key(heading) not in self._headings:
                reading.warn(where, f"no table has a column '{heading}', so this setting has no effect")
        return data

    def _name_axes(self) -> bool:
        """Find the names on each axis, and return whether all three have some.

        They come from the axis's own table. Without one, the demand names items and periods, and the prices suppliers.
        """
        reading, layouts = self._reading, self._layouts
        for axis in filter(self._open, AXES):
            axes.take_names(layouts[axis], axis, reading)
        if self._open("demand"):
            self._take_names("items", "demand")
            self._take_names("periods", "demand")
        if reading.names.get("items") and reading.names.get("periods"):
            self._check_size()  # before the large tables are read
            if self._open("price"):
                self._leave_out_unplanned_stock()
                self._take_names("suppliers", "price")
                self._check_size()
        return all(map(reading.names.get, AXES))

    def _take_names(self, axis: str, table: str) -> None:
        """Take an axis's names from `table`, unless the axis has a table of its own."""
        layout, reading = self._layouts[table], self._reading
        if axis in self._layouts:
            return
        if axis not in (*layout.keys, layout.across):
            cure = f"Head it {axis[:-1]}, or add a setting such as 'column Code' with the value {axis[:-1]}."
            reading.refuse(layout.grid.where(layout.grid.header_row), f"no column names the {axis}. {cure}")
        elif axis == "periods":
            layout = axes.take_periods(layout, reading)
            self._layouts[table] = (
                within_the_plan(layout, table, reading) if reading.start and reading.names[axis] else layout
            )
        else:
            axes.take_names(layout, axis, reading)
            if axis == layout.across == "suppliers":
                axes.check_suppliers(layout, reading, are_meant=self._choice.all_are_meant)

    def _leave_out_unplanned_stock(self) -> None:
        """Drop the items that the demand does not name, since the table `items` may be a list of all stock.

        Where the demand is a list, an item that has a price stays: it may still need its safety stock.
        """
        layouts, reading = self._layouts, self._reading
        tables = ["demand"] if layouts["demand"].across else ["demand", "price"]
        if "items" in layouts and all("items" in layouts[table].keys for table in tables):
            named = {name_key(name) for table in tables for name in axes.names_in(layouts[table], "items")}
            self._unplanned = reading.known("items") - named
            for table in ("items", "price"):
                layouts[table] = axes.without_items(layouts[table], self._unplanned.__contains__, reading)
            axes.take_names(layouts["items"], "items", reading)

    def _check_size(self) -> None:
        if fault := size_fault(*(len(self._reading.names.get(axis, ())) or 1 for axis in AXES)):
            raise InputError(f"{self._reading.origin}: {fault}")

    def _open(self, table: str) -> bool:
        """Find a table, name its columns, and keep the rows that count. False if it is absent, empty or unusable."""
        reading, sheet = self._reading, self._choice.sheet(table)
        grid = sheet and find_grid(sheet, lambda heading: usual_axis_of(reading.renaming(table, heading) or heading))
        if not grid:
            return False
        self._headings.update(name_key(each) for heading in grid.header for each in (heading, f"{table}.{heading}"))
        if not (grid := _kept_rows(grid, table, reading)).body:
            if table in REQUIRED:
                reading.refuse(grid.sheet.place, "the table has headings, but no rows that count. Fill it in.")
            return False
        check_surroundings(grid, reading)
        if table == "demand" or table in self._choice.of_scenarios:
            self._scenarios.find_columns(table, grid)
        layout = name_columns(grid, expected_in(table, reading.vocabulary), reading)
        if table in AXES and table not in layout.keys:
            reading.refuse(grid.where(grid.header_row), f"no column names the {table}. Head one {table[:-1]}.")
            return False
        if reading.names.get("periods"):
            layout = within_the_plan(layout, table, reading)
        if table not in AXES:
            layout = axes.without_unknown_totals(layout, reading)
        if known := reading.known("items"):
            is_open = "items" not in self._layouts or table in STOCK_LISTS
            layout = axes.without_items(
                layout,
                lambda item: item not in known if is_open else item in self._unplanned,
                reading,
                may_be_all=table in STOCK_LISTS,
            )
        self._layouts[table] = layout
        return True

    def _values(self, tables: list[ColumnReader], data: dict[str, Any]) -> dict[str, Any]:
        """Read every table's fields, and return them together with `data`, the fields that the settings give.

        Receipts are read last, because they may need the defect rates.
        """
        reading, found, tiers = self._reading, dict[str, FoundField](), []
        prices_are_converted = any(each.converts for each in tables if each.table == "price")
        for columns in sorted(tables, key=lambda each: each.table == "receipts"):
            defect_rate = found["defect_rate"].entries.values if "defect_rate" in found else data.get("defect_rate", 0)
            if columns.table == "price_breaks" and "unit" not in columns.layout.named and prices_are_converted:
                cure = "Give this table a column unit too."
                reading.refuse(
                    columns.layout.grid.sheet.place, f"the prices are in other units than their items. {cure}"
                )
            reader, grid = FieldReader(columns, reading, defect_rate), columns.layout.grid
            for field in self._scenarios.read(columns) if columns.table in self._scenarios else reader.read():
                if field.name in data or found.setdefault(field.name, field) is not field:
                    other = "a setting" if field.name in data else "given in another table"
                    reading.refuse(grid.where(grid.header_row), f"{field.name} is also {other}. Keep one.")
            tiers += reader.tiers
        for table, name in (("items", "holding_cost"), ("suppliers", "order_cost")):
            if name not in found and name not in data:
                where = self._layouts[table].grid.sheet.place if table in self._layouts else reading.origin
                reading.refuse(where, f"{name} is missing. Add it as a column of the table {table}, or as a setting.")
        shape = [len(reading.names[axis]) for axis in AXES]
        offered = ~np.isnan(found["price"].entries.values) if "price" in found else np.ones(shape, bool)
        data = (
            data | {name: filled(field, offered, reading) for name, field in found.items()} | self._scenarios.fields()
        )
        if not reading.problems:
            apply_tiers(tiers, data, reading)
            _check_start(data["demand"], found["demand"].is_summed, reading)
            if reading.choices.get("min_stock_from") == "first_delivery":
                can_arrive = offered & (np.arange(shape[2]) >= np.expand_dims(data.get("lead_time", 0), -1))
                data["min_stock"] = np.logical_or.accumulate(can_arrive.any(axis=1), axis=1) * data.get(
                    "min_stock", 0.0
                )
            if isinstance(reading.vocabulary, WithMeasures):
                return reading.vocabulary.gathered(data, tuple(shape))
        return data


def _kept_rows(grid: Grid, table: str, reading: Reading) -> Grid:
    """Apply the settings `keep`. Where a plan's records are given as receipts, keep only its orders."""
    for at, heading in enumerate(grid.header):
        is_a_plan = (table, heading) == ("receipts", "record")
        if values := {"order"} if is_a_plan else reading.kept_in(table, heading):
            texts = zip(grid.body, map(text_of, grid.column(at)), strict=True)
            others = {row: text or "nothing" for row, text in texts if name_key(text) not in values}
            if others and not is_a_plan:
                listed = some(list(dict.fromkeys(others.values())))
                reading.warn(grid.where(grid.header_row, at), f"the rows that hold {listed} are left out")
            grid = grid.without(others)
    return grid


def _check_start(demand: Array, is_summed: bool, reading: Reading) -> None:
    """Check the first period against the setting `start`.

    Without that setting the earliest demand starts the plan. A list that was summed into periods then gets a warning if
    its first period looks overdue: its demand is slight, a gap follows it, or it is over and the plan is not.
    """
    first, totals = reading.names["periods"][0], demand.sum(axis=0)
    if start := reading.start:
        if match_dates([start.isoformat()], reading) != {start.isoformat(): 0}:
            cure = "Give the demand dates with their year, and add the setting period_length."
            reading.refuse(reading.origin, f"start is {start}, but the first period is {first}. {cure}")
    elif is_summed and len(totals) > 1 and (edges := edges_of_periods(reading)):
        is_slight = totals[0] < 0.1 * totals[1:].mean()
        stands_apart = len(totals) > 3 and not totals[1] and totals[2:].all()
        if is_slight or stands_apart or edges[1] <= date.today() < edges[-1]:
            cure = "If that is overdue, add the setting start, the first day of the plan"
            reading.warn(reading.origin, f"the plan starts in {first}, with the earliest demand. {cure}")
