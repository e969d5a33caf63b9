"""A table's dates, which settle between them whether the day or the month comes first."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta

from adapters.tables.cells.plain import AmbiguityError, Cell, text_of
from planning.parsing.dates import (
    DATE_ORDERS,
    customary_orders,
    day_readings,
    iso_text,
    looks_like_date,
    split_clock,
)
from planning.parsing.times import checked_date

# A spreadsheet's day numbers for the years 2020 to 2059.
SERIAL_DAYS = range(43831, 58441)


def from_serial(days: float) -> date:
    """The date that a spreadsheet stores as this number."""
    moment = datetime.fromisoformat("1899-12-30") + timedelta(seconds=round(days * 86400))
    return moment if days % 1 else moment.date()


def is_date(cell: Cell) -> bool:
    """Whether it is written as a date, valid or not."""
    return isinstance(cell, date) or looks_like_date(text_of(cell))


class Dates:
    """Reads a table's dates. One like 03/04/2027 follows the others in the table."""

    def __init__(self, cells: Iterable[Cell], stated: str | None) -> None:
        self._stated = stated
        self._orders = {stated} if stated else set(DATE_ORDERS)
        if not stated:
            for day in {split_clock(text_of(cell))[0] for cell in cells if isinstance(cell, str)}:
                self._orders &= customary_orders(day) or self._orders

    def read(self, cell: Cell) -> str:
        """An ISO date, with a time of day if the cell has one."""
        if isinstance(cell, datetime):
            cell = (cell + timedelta(seconds=0.5)).replace(microsecond=0)
        if isinstance(cell, date):
            return checked_date(cell)
        text = text_of(cell)
        written, clock = split_clock(text)
        readings = day_readings(written)
        if not self._orders and len(readings) in (1, 2):
            raise AmbiguityError(
                "the table writes some dates day first and some month first; give --date-order"
            )
        days = {day for order, day in readings.items() if order in self._orders or not self._orders}
        if len(days) > 1:
            orders = [order for order in readings if order in self._orders or not self._orders]
            meanings = " or ".join(f"{readings[order]:%d %B %Y}".lstrip("0") for order in orders)
            options = " or ".join(f"--date-order {order}" for order in orders)
            raise AmbiguityError(f"{text!r} may be {meanings}; give {options}")
        if not days:
            raise ValueError(
                f"{text!r:.60} is not a date" + (f" in {self._stated} order" if readings else "")
            )
        return checked_date(iso_text(days.pop(), clock))
