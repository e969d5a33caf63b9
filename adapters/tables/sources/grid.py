"""A sheet's cells, whatever kind of file they came from."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral, Real

from adapters.tables.cells.plain import MOST_CELLS, Cell, column_letters
from planning.errors import InputError

MOST_ROWS = 250_000
Area = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell of a block, each as row and column from zero."""


@dataclass(frozen=True)
class Grid:
    """Rows of cells from the file's first row, and how to point the user to one of them."""

    rows: list[list[Cell]]
    name: str | None = None
    """Of a workbook's sheet."""
    delimiter: str | None = None
    hidden_rows: Sequence[int] = ()
    """By number, as a spreadsheet shows it."""
    hidden_columns: Sequence[int] = ()
    turned: bool = False
    """Its rows were the file's columns."""
    numbers: Sequence[int] = field(default=())
    """Where the rows were rearranged, the number that each had in the file."""
    places: Sequence[str] = field(default=())
    """Where the columns were rearranged, the place that each had."""

    def number(self, row: int) -> int:
        """The row's number in the file."""
        return self.numbers[row] if self.numbers else row + 1

    def column_place(self, index: int) -> str:
        """Such as `column C`."""
        return self.places[index] if index < len(self.places) else f"column {column_letters(index)}"


def require_modest(height: int, width: int) -> None:
    """Refuses a table that is over the limits."""
    if height > MOST_ROWS:
        raise InputError.at("", f"has more than the limit of {MOST_ROWS:,} rows")
    if height * width > MOST_CELLS:
        raise InputError.at("", f"has more than the limit of {MOST_CELLS:,} cells")


def fill_merged(rows: list[list[Cell]], areas: Iterable[Area]) -> None:
    """Gives a merged cell's value to each row that it spans, and a number to each column too."""
    budget = MOST_CELLS
    for (top, left), (bottom, right) in areas:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        value = rows[top][left]
        # Text across columns is a heading or a remark, and belongs to none of them.
        width = 1 if isinstance(value, str) else max(1, min(right + 1, len(rows[top])) - left)
        spanned = rows[top : bottom + 1]
        if (budget := budget - len(spanned) * width) < 0:
            raise InputError.at("", "has merged cells that overlap; open it and save it again")
        for row in spanned:
            row[left : left + width] = [value] * width


def grid_of_objects(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Grid:
    """A table that is in memory already, such as a data frame's."""
    grid = Grid([list(map(_cell, header))])
    for row in rows:
        grid.rows.append(list(map(_cell, row)))
        require_modest(len(grid.rows), len(header))
    return grid


def _cell(value: object) -> Cell:
    if isinstance(value, str | bool):
        return value
    if value is None or str(value) in ("NaT", "<NA>"):
        return ""
    if isinstance(value, datetime):
        return datetime.combine(value.date(), value.timetz())
    if isinstance(value, date | time | timedelta):
        return value
    # numpy counts its lengths of time among the integers.
    if isinstance(value, Integral) and "timedelta" not in type(value).__name__:
        return int(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, Integral):
        return "" if math.isnan(value) else float(str(value) if hasattr(value, "dtype") else value)
    return str(value)
