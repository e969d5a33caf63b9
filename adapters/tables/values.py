"""A table's columns as the values that orders hold."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any

from adapters.tables.body import TableBody, listed
from adapters.tables.cells import AmbiguityError, Cell, Numbers, cleaned, flag, text_of
from adapters.tables.dates import SERIAL_DAYS, Dates, from_serial, is_date
from adapters.tables.headers import Column, title_key
from planning.model.problem import LARGEST_FACTOR, Problem
from planning.parsing.documents import label, url_id
from planning.parsing.names import Names
from planning.parsing.times import TimeUnit
from planning.settings.tables import TableOptions

_ROUNDED_OFF = re.compile(r"\d(?:[.,]\d+)?E\+\d\d", re.IGNORECASE)
_WHOLE = re.compile(r"(\d+)[.,]0+|[1-9]\d{0,2}(?:[, '’]\d{3})+(?:[.,]00?)?")
_MIDNIGHT = "T00:00:00"
_COUNTED = re.compile(r" ?(?:pcs?|pieces?|ea|each|units?|stk?|stück)\.?$", re.IGNORECASE)


class Values:
    def __init__(
        self,
        body: TableBody,
        shop: Problem | None,
        options: TableOptions,
        delimiter: str | None,
        time_columns: list[Column],
    ) -> None:
        self.body = body
        self._shop = shop
        self._options = options
        roles = body.header.roles
        stated = options.time_unit or next((column.unit for column in time_columns if column.unit), None)
        self.unit: TimeUnit = shop.time_unit if shop else stated or "minutes"
        self._unit_is_assumed = not (shop or stated)
        self._moment_columns = [roles[role] for role in ("release", "due") if role in roles]
        amounts = [roles[role] for role in ("weight", "quantity") if role in roles]
        offsets = [cell for cell in body.distinct(self._moment_columns) if not is_date(cell)]
        cells = body.distinct(time_columns + amounts) + offsets
        self._numbers = Numbers(cells, options.decimal, delimiter, body.tell)

    @cached_property
    def _dates(self) -> Dates:
        return Dates(self.body.distinct(self._moment_columns), self._options.date_order)

    def ids(self) -> list[str | None]:
        ids = self.body.read(self.body.header.roles["order"], _order_id, words=True)
        present = set(filter(None, ids))
        renamed = {}
        # Only a whole column is ever given a number format; a lone 4711.0 among 4711.1 and 4711.2 is an id.
        if all(name.isdigit() or _WHOLE.fullmatch(name) for name in present):
            whole = {name: _WHOLE.fullmatch(name) for name in present}
            renamed = {name: n[1] or re.sub(r"[.,]00?$|\D", "", name) for name, n in whole.items() if n}
        padded = Names(job.id for job in self._shop.jobs if job.id.isdigit()) if self._shop else Names()
        for name in sorted(present) if padded.exact else ():
            bare = renamed.get(name, name)
            if bare[0] != "0" and (known := padded.find(bare)) and known != bare and known not in present:
                renamed[name] = known
        if renamed:
            self.body.tell(f"read order {listed((f'{old} as {renamed[old]}' for old in sorted(renamed)), 3)}")
        return [name and renamed.get(name, name) for name in ids] if renamed else ids

    def spans(self, column: Column) -> list[float | None]:
        return self.body.read(column, lambda cell: self._span(cell, column))

    def _span(self, cell: Cell, column: Column) -> float:
        if column.in_other_unit and not re.search("[a-z:]", text_of(cell).lower()):
            raise AmbiguityError(
                "the title's unit is not read; use hours or minutes, or write cells like '2 d'"
            )
        if self._unit_is_assumed:
            self._unit_is_assumed = False
            self.body.tell("took plain times as minutes; give --time-unit if they are not")
        return self._numbers.span(cell, column.unit or self._options.time_unit or self.unit, self.unit)

    def details(self, *, with_quantity: bool) -> dict[str, list[Any]]:
        """The optional fields that the table has columns for, each with a value or None for each row."""
        readers: dict[str, Callable[[Column], list[Any]]] = {
            "quantity": lambda column: self.body.read(column, self._quantity),
            "release": self._moments,
            "due": self._moments,
            "weight": lambda column: self.body.read(column, self._weight),
            "family": self._families,
            "hold": lambda column: self.body.read(column, flag),
            "hold_reason": lambda column: self.body.read(column, lambda cell: label(text_of(cell))),
        }
        roles = self.body.header.roles
        wanted = [role for role in readers if role in roles and (with_quantity or role != "quantity")]
        return {role: readers[role](roles[role]) for role in wanted}

    def _weight(self, cell: Cell) -> float:
        if not 0 <= (number := self._numbers.number(cell)) <= LARGEST_FACTOR:
            raise ValueError(f"must be between 0 and {LARGEST_FACTOR:,}, but is {number:g}")
        return float(number)

    def _quantity(self, cell: Cell) -> float:
        number = self._numbers.number(_COUNTED.sub("", cell) if isinstance(cell, str) else cell)
        if not 0 < number <= LARGEST_FACTOR:
            raise ValueError(f"must be above 0 and at most {LARGEST_FACTOR:,}, but is {number:g}")
        return float(number)

    def _families(self, column: Column) -> list[str | None]:
        known = self._shop.routing().families if self._shop else Names()
        families = self.body.read(
            column, lambda cell: known.find(text_of(cell)) or label(text_of(cell)), words=True
        )
        strangers = [name for name in dict.fromkeys(families) if name and name not in known.exact]
        if strangers and known.exact:
            self.body.tell(f"the shop has no changeover times for the family {listed(map(repr, strangers))}")
        return families

    def _moments(self, column: Column) -> list[float | str | None]:
        serial = self._holds_day_numbers(column)

        def moment(cell: Cell) -> float | str:
            if is_date(cell):
                return self._dates.read(cell)
            if serial is None:
                raise AmbiguityError(
                    f"{text_of(cell)} may be a spreadsheet's number for a day or a time in {self.unit}; "
                    "give --date-order for a day, or --time-unit"
                )
            return self._dates.read(from_serial(self._numbers.number(cell))) if serial else offset(cell)

        def offset(cell: Cell) -> float:
            text = text_of(cell)
            if ":" in text or not re.match(r"[-−+]?[\d.,]", text) or re.search(r"\d[-/]|[A-Za-z]{3}-", text):
                raise ValueError(f"{text!r:.60} is not a date like 2027-03-04, or a number of {self.unit}")
            if text[0] in "-−" and column is self.body.header.roles.get("due"):
                return -self._span(text[1:] if isinstance(cell, str) else -float(text), column)
            return self._span(cell, column)

        moments = self.body.read(column, moment)
        # Programs that have no bare dates write every one with a time of 00:00.
        dates = {moment for moment in moments if isinstance(moment, str)}
        if not dates or not all(moment.endswith(_MIDNIGHT) for moment in dates):
            return moments
        if any("24:00" in text_of(cell) for cell in self.body.distinct([column])):
            return moments
        if column is self.body.header.roles.get("due"):
            self.body.tell("every due time is 00:00, so each order is taken as due by the end of that day")
        return [moment[:10] if isinstance(moment, str) else moment for moment in moments]

    def _holds_day_numbers(self, column: Column) -> bool | None:
        """Whether its numbers are dates that lost their format; None if that cannot be told."""
        cells = self.body.distinct([column])
        numbers = list(self._plain_numbers(cells))
        if column.unit or not numbers or not all(SERIAL_DAYS.start <= n < SERIAL_DAYS.stop for n in numbers):
            return False
        dated = re.search("date|datum|termin", title_key(column.title)) or any(map(is_date, cells))
        if dated or self._options.date_order or (self._options.time_unit or self.unit) == "hours":
            self.body.tell(f"read the numbers in {column} as a spreadsheet's dates")
            return True
        return False if self._options.time_unit else None

    def _plain_numbers(self, cells: Iterable[Cell]) -> Iterable[float]:
        for cell in cells:
            with suppress(ValueError):
                if (content := cleaned(cell)) is not None and not is_date(content):
                    yield self._numbers.number(content)


def _order_id(cell: Cell) -> str:
    text = text_of(cell)
    if isinstance(cell, date):
        raise ValueError(f"the spreadsheet has turned it into the date {text}; format the column as text")
    if "+" in text and _ROUNDED_OFF.fullmatch(text):
        raise ValueError(f"the spreadsheet has rounded it to {text}; format the column as text")
    return url_id(text)
