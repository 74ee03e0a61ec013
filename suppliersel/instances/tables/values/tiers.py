"""Quantity discounts, whether they stand in rows, in columns or in a table of their own.

Every form is first read as tiers: a price for one offer over a range of quantities. An offer's lowest tier in a price
list has its base price. `apply_tiers` then turns the tiers into price breaks, minimum orders and capacities.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from suppliersel.errors import suggest
from suppliersel.instances.tables.naming.layout import TIER, Column
from suppliersel.instances.tables.reading import Reading
from suppliersel.instances.tables.sheet import text_of
from suppliersel.instances.tables.spelling.words import DISCOUNT, UP_TO, tier_range, word
from suppliersel.instances.tables.values.columns import ColumnReader
from suppliersel.instances.tables.values.entries import EntryReader
from suppliersel.problem.data.breaks import KEYS, KINDS
from suppliersel.problem.data.fields import FIELDS, PURCHASING
from suppliersel.typing import Array, Mask

_FIELDS = {"price": FIELDS["price"], "quantity": PURCHASING["min_order"], "discount": FIELDS["defect_rate"]}


class Tier(NamedTuple):
    """The price of one offer for orders from `quantity` up to `end`."""

    quantity: float
    end: float
    price: float
    """NaN if not given. The tier then has the base price less its discount, or else the price of the one below."""
    discount: float
    kind: str
    offer: tuple[int, int]
    periods: Mask
    where: str
    is_base: bool = False

    def net(self, base: float = math.nan) -> float:
        """The price after the discount. A tier with a discount and no price takes it off `base`."""
        price = base if math.isnan(self.price) and self.discount else self.price
        return float(f"{price * (1 - self.discount):.14g}") if self.discount else price


class TierReader:
    """Collects the `tiers` of a price list, or of the table `price_breaks`."""

    def __init__(self, columns: ColumnReader, entries: EntryReader, reading: Reading) -> None:
        self._columns, self._entries, self._reading = columns, entries, reading
        self._grid, self._named = columns.layout.grid, dict(columns.layout.named)
        self._read = cache(lambda name, column: columns.read(name, _FIELDS[name], column))
        self.tiers: list[Tier] = []

    def read_table(self) -> None:
        """Read the table `price_breaks`, which has one break a row."""
        named, grid = self._named, self._grid
        if len(self._columns.layout.keys) < 2 or "from" not in named or not named.keys() & {"price", DISCOUNT}:
            return self._reading.refuse(
                grid.where(grid.header_row), f"columns are missing. They are: {', '.join(KEYS)}."
            )
        self.tiers = [self._checked(tier) for tier in self._tiers_in_rows(named["from"]).values()]

    def read_price_list(self) -> tuple[list[int], Array]:
        """Read the tiers of a price list.

        Returns the positions of the rows with an offer's lowest quantity, and so its base price; and an array by row
        that holds those prices, with NaN in the other rows.
        """
        named, of_columns = self._named, self._tiers_in_columns()
        from_column, offers = named.get("from") or named.get("min_order"), defaultdict(list)
        of_rows = (
            self._tiers_in_rows(from_column)
            if "price" in named
            else {at: _pop_lowest(each) for at, each in of_columns.items()}
        )
        for at, tier in of_rows.items():
            of_rows[at] = tier._replace(quantity=np.nan_to_num(tier.quantity))
            offers[tuple(places[at] for places in self._entries.places.values())].append(at)

        bases, prices = [], np.full(len(self._grid.body), np.nan)
        for rows in offers.values():
            least = min(of_rows[at].quantity for at in rows)
            for at in rows:
                tier = of_rows[at]
                if tier.quantity > least:
                    self.tiers.append(self._checked(tier))
                    continue
                if tier.discount and least > 1 and "from" in named:
                    tier = self._below_its_discount(tier, named["from"])
                bases.append(at)
                prices[at] = tier.net()
                # A column `min_order` is read as a field of its own, so the base tier then begins at 0.
                self.tiers.append(
                    tier._replace(
                        is_base=True,
                        quantity=tier.quantity * (from_column != named.get("min_order") or not from_column),
                    )
                )
        self.tiers += [tier for each in of_columns.values() for tier in each]
        return bases, prices

    def _tiers_in_rows(self, from_column: Column | None) -> dict[int, Tier]:
        """One tier for each usable row, by its position. Each begins at the row's value in `from_column`."""
        named, blank = self._named, np.full(len(self._grid.body), np.nan)
        quantities, ends = (self._read("quantity", each) if each else blank for each in (from_column, named.get(UP_TO)))
        prices = self._read("price", named["price"]) if "price" in named else blank
        place = from_column or named.get(UP_TO) or named["price"]
        return {at: self._tier(at, quantities[at], ends[at], prices[at], place) for at in self._entries.usable.tolist()}

    def _tiers_in_columns(self) -> dict[int, list[Tier]]:
        """The tiers that stand side by side in each row, by rising quantity.

        Each has one column headed by its range, such as `100-499`, or two, such as `break qty 1` and `break price 1`.
        """
        named, found = self._named, {at: list[Tier]() for at in self._entries.usable.tolist()}
        for name in [name for name in named if name.startswith((TIER, "break_price"))]:
            prices, edge = (
                self._read("price", named[name]),
                named.pop(name.replace("break_price", "from"), None) if not name.startswith(TIER) else None,
            )
            if span := tier_range(name.removeprefix(f"{TIER} ")):
                starts, ends = (self._columns.in_item_units(np.full(len(prices), each), 1) for each in span)
                for at, tiers in found.items():
                    tiers.append(self._tier(at, starts[at], ends[at], prices[at], named[name]))
            elif edge:
                starts = self._read("quantity", edge)
                for at in (at for at in found if not np.isnan([starts[at], prices[at]]).all()):
                    found[at].append(self._checked(self._tier(at, starts[at], math.nan, prices[at], named[name])))
            else:
                self._refuse_heading(named[name], "says from which quantity this price holds")
        for name in [name for name in named if name.startswith("from ")]:
            self._refuse_heading(named[name], "has the price from this quantity")
        return {at: sorted(tiers, key=lambda tier: tier.quantity) for at, tiers in found.items()}

    def _tier(self, at: int, quantity: float, end: float, price: float, column: Column) -> Tier:
        grid, named, places, row = self._grid, self._named, self._entries.places, self._grid.body[at]
        kind = ("kind" in named and word(text_of(grid.sheet.cell(row, named["kind"].at)))) or KINDS[0]
        if kind not in KINDS:
            self._reading.refuse(
                grid.where(row, named["kind"].at), f"unknown kind '{kind[:40]}'. {suggest(kind, KINDS)}"
            )
        discount = (
            np.nan_to_num(self._read("discount", named[DISCOUNT]._replace(note="%"))[at]) if DISCOUNT in named else 0
        )
        if discount and "price" in named and "net" in word(self._columns.layout.headings[named["price"].at]):
            heading = grid.header[named["price"].at]
            cure = f"Add a setting that ignores it, or 'column {heading}' with price to take it off."
            self._reading.refuse(
                grid.where(grid.header_row, named[DISCOUNT].at), f"'{heading}' may already have this discount. {cure}"
            )
        offer, where = (int(places["items"][at]), int(places["suppliers"][at])), grid.where(row, column.at)
        return Tier(
            float(quantity), float(end), float(price), float(discount), kind, offer, self._entries.periods_of(at), where
        )

    def _checked(self, tier: Tier) -> Tier:
        """Return the tier, and refuse it if it lacks its quantity, or has neither a price nor a discount."""
        for part, value in (("from", tier.quantity), ("price", tier.net(0))):
            if math.isnan(value):
                self._reading.refuse(tier.where, f"the break's {part} is missing. Fill it in.")
        return tier

    def _below_its_discount(self, tier: Tier, edge: Column) -> Tier:
        """Split an offer's lowest tier, which has a discount, into a break and the undiscounted base that is returned.

        Its quantity could also be the minimum order, so it is refused unless the heading of `edge` names the discount.
        """
        if "disc" not in word(self._columns.layout.headings[edge.at]):
            cure = f"Add the setting 'column {self._grid.header[edge.at]}' with min order, or with discount from."
            self._reading.refuse(tier.where, f"this may be the minimum order, or where the discount begins. {cure}")
        self.tiers.append(tier)
        return tier._replace(quantity=0.0, end=math.nan, discount=0.0)

    def _refuse_heading(self, column: Column, lack: str) -> None:
        cure = "Head the two `break qty 1` and `break price 1`, or the price alone `price from 100`."
        self._reading.refuse(self._grid.where(self._grid.header_row, column.at), f"no column {lack}. {cure}")


def _pop_lowest(tiers: list[Tier]) -> Tier:
    """Remove and return the lowest tier that has a price, with the empty ones below it; or else the first."""
    del tiers[: next((at for at, tier in enumerate(tiers) if not math.isnan(tier.price)), 0)]
    return tiers.pop(0)


def apply_tiers(tiers: Iterable[Tier], data: dict[str, Any], reading: Reading) -> None:
    """Add to `data` the price breaks that the tiers give.

    An offer's lowest tier may also raise its minimum order, and the end of its highest is a capacity.
    """
    price, offers, breaks = data["price"], defaultdict(list), []
    least, most = np.zeros(price.shape[:2]), np.full(price.shape, np.inf)
    for tier in sorted(tiers, key=lambda tier: (not tier.is_base, tier.quantity)):
        offers[tier.offer].append(tier)
    for (i, j), own in offers.items():
        names = {"item": reading.names["items"][i], "supplier": reading.names["suppliers"][j]}
        breaks += [names | each for each in _breaks(own, price[i, j], reading)]
        least[i, j] = own[0].quantity if own[0].is_base and not math.isnan(own[0].price) else 0
        for tier in (tier for tier in own if math.isfinite(tier.end)):
            if tier.end >= own[-1].quantity == tier.quantity:
                most[i, j, tier.periods] = tier.end
            elif not any(tier.end <= other.quantity <= tier.end + 1 for other in own if other is not tier):
                reading.refuse(tier.where, f"it ends at {tier.end:g}, where no other tier begins. Close the gap.")
    data |= {"price_breaks": breaks} if breaks else {}
    data |= {"min_order": np.maximum(data.get("min_order", 0), least)} if least.max() > 1 else {}
    data |= {"capacity": np.minimum(data.get("capacity", np.inf), most)} if np.isfinite(most).any() else {}


def _breaks(tiers: list[Tier], prices: Array, reading: Reading) -> list[dict[str, Any]]:
    """The price breaks of one offer, whose base `prices` are (T,). A tier priced as the one below is no break."""
    is_offered, found = ~np.isnan(prices), dict[tuple[float, float, str], list[Tier]]()
    base = float(prices[is_offered][0]) if len(set(prices[is_offered])) == 1 else math.nan
    for tier in (tier for tier in tiers if not tier.is_base and not math.isnan(tier.net(0))):
        if math.isnan(tier.net(base)):
            reading.refuse(tier.where, "a discount needs one base price for all periods. Give the break's price.")
        found.setdefault((tier.quantity, tier.net(base), tier.kind), []).append(tier)
    breaks, below = [], base
    for (quantity, price, kind), same in found.items():
        if (is_offered & ~np.any([tier.periods for tier in same], axis=0)).any():
            reading.refuse(same[0].where, "a break holds in every period. Give it no period or dates, or delete it.")
        if price != below:
            breaks.append({"from": quantity, "price": (below := price), "kind": kind})
    return breaks
