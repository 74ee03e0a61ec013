"""Which of the sheets or files are the instance's tables."""

import re
from difflib import get_close_matches

from suppliersel.errors import InputError
from suppliersel.instances.tables.finding.grid import find_grid
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import Sheet, Tables, text_of
from suppliersel.instances.tables.spelling.words import SCENARIO, axis_of, with_note, word

INSTANCE_TABLES = (
    *("demand", "price", "defect_rate", "capacity", "items", "suppliers", "settings", "periods", "order_cost"),
    "price_breaks",
)
REQUIRED = ("demand", "price")
SCENARIO_TABLES = ("scenarios", "delivered")
_PLAN_TABLES = ("orders", "stock", "storage", "by_supplier")


def names_scenarios(heading: str) -> bool:
    return word(heading) in (*SCENARIO, "probability")


class TableChoice:
    """Picks out the sheets that are tables of an instance, by their names, and reports on the others."""

    def __init__(self, tables: Tables, reading: Reading, *, all_are_meant: bool) -> None:
        """With `all_are_meant`, as in a dict, no table is ignored."""
        self._tables, self._reading, self.all_are_meant = tables, reading, all_are_meant
        self.keys: dict[str, str] = {}
        """For each table, its key among the sheets, which may have a note: `price (EUR)`."""
        self.of_scenarios: set[str] = set()
        self.look()

    def look(self) -> None:
        """Find the tables. The settings may name measures, which then have tables of their own."""
        tables, reading = self._tables, self._reading
        self.of_scenarios = set(filter(self._has_scenarios, SCENARIO_TABLES))
        for name in filter(self._is_a_table, dict.fromkeys(map(word, tables))):
            found = [name] if name in tables else [key for key in tables if word(key) == name]
            if len(found) > 1:
                reading.refuse(reading.origin, f"{' and '.join(map(repr, found))} may be one table. Call one {name}.")
            self.keys[name] = found[0]

    def note(self, table: str) -> str:
        """The note in a table's name: `EUR` for `price (EUR)`."""
        return with_note(self.keys[table])[1]

    def sheet(self, table: str) -> Sheet | None:
        """A table's sheet. None if there is none; or if it is unreadable or empty, which is recorded as a problem."""
        try:
            sheet = self._tables[self.keys[table]]() if table in self.keys else None
        except InputError as error:
            self._reading.problems += error.problems
            return None
        if sheet and not any(text_of(cell) for row in sheet.rows for cell in row):
            cure = "Fill it in." if table in REQUIRED else "Fill it in, or delete it."
            self._reading.refuse(sheet.place, f"the table is empty. {cure}")
            return None
        return sheet

    def report_the_rest(self) -> None:
        """Refuse or warn of each sheet that is no table of an instance, and refuse missing required tables."""
        reading, origin = self._reading, self._reading.origin
        for name in sorted(self._tables.keys() - set(self.keys.values())):
            is_set_aside = (
                name.startswith("_") or name in _PLAN_TABLES or name.startswith(tuple(self._prefixes_of_copies()))
            )
            if name in SCENARIO_TABLES and not reading.vocabulary.get(name):
                must_be_read = self.all_are_meant or reading.format == 3 or self._may_belong_to_a_term(name)
                text = f"the table {name} has no column scenario, and so is not read. Add one, or begin its name with _"
                reading.refuse(origin, f"{text}.") if must_be_read else reading.warn(origin, text)
            elif self.all_are_meant:
                reading.refuse(origin, reading.vocabulary.unknown(name))
            elif not is_set_aside and (nearest := self._misspelt(name)):
                reading.refuse(origin, f"unknown table '{name}'. Did you mean '{nearest}'? Rename it.")
            elif not is_set_aside and self._may_belong_to_a_term(name):
                cure = "To have the table ignored, begin its name with _."
                reading.refuse(origin, f"{reading.vocabulary.unknown(name)} {cure}")
            else:
                text = f"'{name}' is not a table of an instance, and is ignored. If a term reads it, load that plugin"
                is_near = re.match("s[cz]enario|probab|deliver", name)
                reading.warn(
                    origin, text + (". Scenarios stand in the tables scenarios and delivered" if is_near else "")
                )
        for table in (table for table in REQUIRED if table not in self.keys):
            cure = "Add it; `suppliersel template case.xlsx` shows its form."
            reading.refuse(origin, f"the table {table} is missing. {cure}")

    def _has_scenarios(self, name: str) -> bool:
        """Whether one of the `SCENARIO_TABLES` is there, and is not a term's or the user's own sheet of that name."""
        key = next((key for key in self._tables if word(key) == name), None)
        if key is None or self._reading.vocabulary.get(name) or self._reading.vocabulary.get("scenarios"):
            return False
        grid = find_grid(self._tables[key](), lambda heading: names_scenarios(heading) or axis_of(heading))
        words = {word(self._reading.renaming(name, each) or each) for each in grid.header} if grid else set()
        return bool(words & {*SCENARIO}) or (name == "scenarios" and words >= {"name", "probability"})

    def _is_a_table(self, name: str) -> bool:
        if name in INSTANCE_TABLES or name in self.of_scenarios:
            return True
        field = self._reading.vocabulary.get(name)
        return bool(field and field.axes)

    def _prefixes_of_copies(self) -> list[str]:
        """How the names of copies of the tables begin, such as `price_old` or `price_2025`."""
        return [f"{name}{mark}" for name in self.keys for mark in (" (", "_old", "_copy", "_backup", "_20")]

    def _may_belong_to_a_term(self, name: str) -> bool:
        """From format 2 on, a table by item, supplier or period may be a term's, and must not be lost."""
        grid = find_grid(self._tables[name](), axis_of) if (self._reading.format or 1) > 1 else None
        return bool(grid and axis_of(grid.header[0]))

    def _misspelt(self, name: str) -> str | None:
        """The absent table that `name` may be a misspelling of, if any."""
        optional = filter(self._is_a_table, self._reading.vocabulary.fields)
        for tables, cutoff in ((INSTANCE_TABLES, 0.7), (optional, 0.85)):
            if nearest := get_close_matches(name, [each for each in tables if each not in self.keys], 1, cutoff):
                return nearest[0]
        return None
