"""The rows under the header, read a column at a time, with every fault collected."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from math import isclose
from typing import TypeVar

from adapters.tables.cells import AmbiguityError, Cell, cleaned, text_of
from adapters.tables.headers import Column
from adapters.tables.sheets import Sheet
from adapters.tables.text import Tell
from planning.errors import Fault, InputError

T = TypeVar("T")

_TOTAL = re.compile(
    r"(?:.* |sub-?)?(?:totals?|sum|summe|gesamt(?:summe|ergebnis)?|ergebnis|totale|totaal|average)"
    r"(?: (?:hours|minutes|time|orders|général|general))?(?: ?\(.*\))? ?:?",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_:+ ]*")


def listed(items: Iterable[object], most: int = 8) -> str:
    names = list(map(str, items))
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


class TableBody:
    def __init__(self, sheet: Sheet, tell: Tell) -> None:
        self.header = sheet.header
        self.tell = tell
        self.rows: list[list[Cell]] = []
        self.numbers: list[int] = []
        """Each row's number as a spreadsheet shows it."""
        self.bad: set[int] = set()
        self.used: set[int] = set()
        self._faults: list[tuple[int, int, Fault]] = []
        self._ambiguities: set[str] = set()
        self._collect(sheet)

    def _collect(self, sheet: Sheet) -> None:
        width, order = len(self.header.columns), self.header.roles["order"]
        skipped = []
        for number, row in enumerate(sheet.rows[self.header.row + 1 :], self.header.row + 2):
            if len(row) < width:
                row += [""] * (width - len(row))
            name = text_of(row[order.index])
            # Most rows are plain orders: an id with a digit in it, and the header's number of cells.
            if not (name[:1].isalnum() and name[-1].isdigit() and len(row) == width):
                filled = [text for cell in row if not _RULE.fullmatch(text := text_of(cell))]
                if not filled or name == order.title:
                    continue
                remark = filled[0].startswith("# ") or (filled[0].startswith("#") and len(filled) == 1)
                if remark or _TOTAL.fullmatch(name or filled[0]):
                    skipped.append(number)
                    continue
            self.rows.append(row)
            self.numbers.append(number)
            if any(map(text_of, row[width:])):
                cause = "has more cells than the header; quote any cell that holds the delimiter"
                self.fault(len(self.rows) - 1, None, cause)
        while self.rows and self._ends_in_footer():
            self.rows.pop()
            skipped.append(self.numbers.pop())
        self._faults = [fault for fault in self._faults if fault[0] < len(self.rows)]
        if skipped:
            self.tell(f"skipped as totals or remarks: row {listed(sorted(skipped))}")

    def _ends_in_footer(self) -> bool:
        """A lone sentence such as `Printed on 4 March`, or the sums of the rows above."""
        last = self.rows[-1]
        filled = {index: text for index, cell in enumerate(last) if (text := text_of(cell))}
        if len(filled) == 1 and " " in (text := next(iter(filled.values()))):
            previous = self.numbers[-2] if len(self.numbers) > 1 else self.header.row + 1
            return text.count(" ") > 1 or self.numbers[-1] > previous + 1
        name = filled.pop(self.header.roles["order"].index, "")
        # An order's times can be the sums of the others' by chance, so more must speak for it.
        unlike_an_order = (
            not name or "total" in name.lower() or (name.isalpha() and len(filled) > 1 and len(self.rows) > 4)
        )
        if not (filled and unlike_an_order and len(self.rows) > 2):
            return False

        def value(cell: Cell) -> float:
            return float(text_of(cell).replace(",", ".") or 0)

        with suppress(ValueError, IndexError):
            return all(isclose(value(last[i]), sum(value(row[i]) for row in self.rows[:-1])) for i in filled)
        return False

    def distinct(self, columns: Iterable[Column]) -> list[Cell]:
        return list(dict.fromkeys(row[column.index] for column in columns for row in self.rows))

    def read(self, column: Column, convert: Callable[[Cell], T], *, words: bool = False) -> list[T | None]:
        """A value for each row; None for a cell that is empty or bad. Equal cells are converted once.

        With `words`, a cell such as `NA` is a name and not a way to say that it is empty.
        """
        self.used.add(column.index)
        # True equals 1 as a key.
        cells = [
            str(cell) if (cell := row[column.index]) is True or cell is False else cell for row in self.rows
        ]
        values: dict[Cell, T | None] = dict.fromkeys(cells)
        errors: dict[Cell, ValueError] = {}
        for cell in values:
            try:
                if (content := cleaned(cell, keep_words=words)) is not None:
                    values[cell] = convert(content)
            except ValueError as error:
                errors[cell] = error
        for index, cell in enumerate(cells if errors else ()):
            if cell in errors:
                self._bad_cell(index, column, errors[cell])
        return [values[cell] for cell in cells]

    def _bad_cell(self, index: int, column: Column, error: ValueError) -> None:
        self.bad.add(index)
        if isinstance(error, AmbiguityError):
            if (remedy := str(error).rpartition(";")[2]) in self._ambiguities:
                return
            self._ambiguities.add(remedy)
        self.fault(index, column, str(error))

    def fault(self, index: int, column: Column | None, cause: str) -> None:
        self.bad.add(index)
        place = f"row {self.numbers[index]}" + (f", {column}" if column else "")
        self._faults.append((index, column.index if column else -1, Fault(place, cause)))

    def lacks(self, index: int, column: Column | None, cause: str = "is empty") -> None:
        """A fault for a missing value, unless it is missing because its cell was refused."""
        if index not in self.bad or (column and not text_of(self.rows[index][column.index])):
            self.fault(index, column, cause)

    def header_error(self, causes: Sequence[tuple[Column | None, str]]) -> InputError:
        row = f"row {self.header.row + 1}"
        return InputError([Fault(f"{row}, {column}" if column else row, cause) for column, cause in causes])

    def finish(self) -> None:
        if self._faults:
            raise InputError([fault for *_, fault in sorted(self._faults)])
        unused = (column for column in self.header.columns if column.index not in self.used)
        ignored = [
            repr(column.title) if column.title else str(column)
            for column in unused
            if column.title or any(text_of(row[column.index]) for row in self.rows)
        ]
        if ignored:
            self.tell(f"ignored columns: {listed(ignored, 50)}")
