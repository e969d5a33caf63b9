"""A table's numbers and lengths of time, which settle between them what the decimal mark is."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from adapters.tables.cells.plain import AmbiguityError, Cell, text_of
from adapters.tables.text import Tell
from planning.parsing.times import Exact, checked_span, exact, plain_number, written_seconds

_PLAIN_DECIMAL = re.compile(r"\d{1,15}\.\d\d?", re.ASCII)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_MARKS = {"point": ".", "comma": ","}
_NUMERAL = re.compile(r"\d(?:[\d.,'’]|\s(?=\d{3}(?!\d)))*|[.,]\d+", re.ASCII)
_WITH_MARK = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:(?:[{other}'’ ]\d\d)*[{other}'’ ]\d{{3}})+)(?:\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_EXCEL_DAY_ZERO = datetime.fromisoformat("1899-12-31")


def _readings(numeral: str) -> dict[str, str]:
    """The numeral in Python's spelling, for each decimal mark with which it makes sense."""
    return {
        mark: re.sub(rf"[^\d{mark}]", "", numeral).replace(",", ".")
        for mark, form in _WITH_MARK.items()
        if len(numeral) < 40 and form.fullmatch(numeral)
    }


class Numbers:
    """Reads a table's numbers. A numeral like 1,250 follows the others in the table."""

    def __init__(self, cells: Iterable[Cell], stated: str | None, delimiter: str | None, tell: Tell) -> None:
        self._stated = _MARKS.get(stated or "")
        self._delimiter = delimiter
        self._tell = tell
        marked = (text_of(cell) for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))
        readings = (_readings(numeral) for text in marked for numeral in _NUMERAL.findall(text))
        self._seen = {mark for reading in readings if len(reading) == 1 for mark in reading}

    def number(self, cell: Cell) -> float:
        """A plain number, with either decimal mark."""
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            # A spreadsheet shows fifteen digits; the rest is noise from its arithmetic.
            return cell if cell % 1 == 0 else float(f"{cell:.15g}")
        try:
            return float(self._plain(cell))
        except AmbiguityError:
            raise
        except ValueError:
            raise ValueError(f"{text_of(cell)!r:.60} is not a number{self._with_mark()}") from None

    def span(self, cell: Cell, written_in: Exact, wanted_in: int) -> float:
        """A length of time: a number, text like `90 min`, or a spreadsheet's duration.

        Both units are given in seconds.
        """
        if written_in == wanted_in and type(cell) is float and 0 < cell < 1e9 and round(cell, 4) == cell:
            # Most cells of a workbook are like this.
            return cell if cell % 1 else int(cell)
        if isinstance(cell, time):
            cell = datetime.combine(_EXCEL_DAY_ZERO, cell)
        if isinstance(cell, date) and cell.year <= 1900:
            # A day or more in a cell formatted as a time of day.
            cell = datetime.fromisoformat(cell.isoformat()) - _EXCEL_DAY_ZERO
        if isinstance(cell, timedelta):
            cell, written_in = round(cell.total_seconds(), 3), 1
        if isinstance(cell, date):
            raise ValueError(f"is the date {cell}, not a length of time; format the column as numbers")
        if isinstance(cell, str) and not cell.isdigit():
            value = checked_span(self._plain(cell))
        else:
            value = checked_span(self.number(cell))
        if isinstance(value, str):
            return plain_number(written_seconds(value), wanted_in)
        if written_in == wanted_in:
            return value
        checked_span(converted := plain_number(exact(value) * written_in, wanted_in))
        return converted

    def _with_mark(self) -> str:
        return f" with the decimal mark {self._stated!r}" if self._stated else ""

    def _plain(self, cell: Cell) -> str:
        text = text_of(cell).replace("−", "-").translate(_FULL_WIDTH)
        if text.isdigit() or (self._stated != "," and _PLAIN_DECIMAL.fullmatch(text)):
            return text
        return _NUMERAL.sub(lambda numeral: self._respell(numeral[0]), text)

    def _respell(self, numeral: str) -> str:
        readings = _readings(numeral)
        if (self._stated and self._stated not in readings) or not readings:
            raise ValueError(f"{numeral!r:.60} is not a number{self._with_mark()}")
        if len(set(map(float, readings.values()))) == 1:
            return readings.popitem()[1]
        if mark := self._stated or (len(self._seen) == 1 and next(iter(self._seen))):
            return readings[mark]
        settle = "--decimal point or --decimal comma"
        # Programs write commas between cells where the decimal mark is a point, and semicolons where not.
        mark = "." if self._delimiter == "," else "," if self._delimiter == ";" and "," in numeral else ""
        if self._seen or not mark:
            either = " or ".join(f"{float(reading):g}" for reading in readings.values())
            raise AmbiguityError(f"{numeral!r} may be {either}; give {settle}")
        self._seen = {mark}
        self._tell(f"read {numeral!r} as {float(readings[mark]):g}, and its like; {settle} says otherwise")
        return readings[mark]
