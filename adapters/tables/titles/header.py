"""Finds a grid's header row, and makes its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from adapters.tables.cells.plain import Cell, text_of
from adapters.tables.sources.grid import Grid
from adapters.tables.titles.column import Column, Title, field_of, parse_title
from adapters.tables.titles.systems import System, system_of
from adapters.tables.titles.units import ColumnUnit, parse_unit
from adapters.tables.titles.vocabulary import ORDER_KINDS, TIME_KINDS, Kind, title_key
from planning.parsing.names import Names
from planning.settings.tables import Role, TableOptions, role_and_title

HEAD_ROWS = 200
_MOST_TITLE_ROWS = 30
_PLAIN_HEADER = (2, 3)
_LONGEST_TITLE = 200
_MOST_TITLES = 2000
_WITH_UNIT = re.compile(r"(.+?) ?\(([^()]+)\)")
_NUMBER = re.compile(r"[\d\s.,:/-]+")


@dataclass(frozen=True)
class Header:
    """A table's columns, and where their titles stand."""

    row: int
    """Its index among the grid's rows."""
    columns: list[Column]
    score: tuple[int, ...] = ()
    """How much it looks like a header. The first figure is not zero if it names the orders."""
    system: System | None = None

    def having(self, *kinds: Kind | Role) -> list[Column]:
        """The columns that an option or else their title makes one of these, the surest first."""
        found = [column for column in self.columns if (column.stated or column.kind) in kinds]
        return sorted(found, key=lambda column: (not column.stated, -column.turn, column.says.rank))

    @property
    def key(self) -> Column:
        """The column that most likely names the rows."""
        return (self.having(*ORDER_KINDS) or self.having("product") or self.columns)[0]

    @property
    def is_long(self) -> bool:
        """Whether it has a column of machines and one of times."""
        return bool(self.having("machine", "group") and self.having(*TIME_KINDS))


def column_named(text: str, columns: Sequence[Column]) -> tuple[list[Column], ColumnUnit | None]:
    """The columns that the TITLE of `ROLE=TITLE` names, and the unit in brackets that it adds."""
    split = _WITH_UNIT.fullmatch(text)
    unit = parse_unit(split[2]) if split else None
    for wanted, added in [(text, None), *([(split[1], unit)] if split and unit else [])]:
        key = title_key(wanted) or wanted
        for found in (
            [column for column in columns if wanted in (column.title, f"{column.sheet}!{column.title}")],
            [column for column in columns if key == title_key(column.title)],
            [c for c in columns if key in (title_key(c.place), title_key(f"{c.sheet}!{c.place}"))],
            [column for column in columns if key == title_key(column.name)],
        ):
            if found:
                return found, added
    return [], None


def find_header(grid: Grid, machines: Names, options: TableOptions) -> Header | None:
    """The row that looks most like a header: title rows may stand above it."""
    stated = {title_key(parse_title(title).name): role for role, title in map(role_and_title, options.column)}
    head: list[list[str]] = []
    scores: dict[int, tuple[int, ...]] = {}
    last = HEAD_ROWS
    for index, cells in enumerate(grid.rows[:HEAD_ROWS]):
        head.append(_titles(cells))
        if index < last and sum(map(bool, head[-1])) > 1:
            scores[index] = score = _score(head[-1], machines, stated)
            if score >= _PLAIN_HEADER:
                last = min(last, index + _MOST_TITLE_ROWS)
    if not scores:
        return None
    # With nothing known in any row, the first of the widest is offered, so that its columns can be named.
    best = max(scores, key=lambda index: (scores[index], -index))
    above, titles, below, further = ([[], *head, [], []])[best : best + 4]
    row = best
    if joined := _two_rows(titles, below):
        titles, row = _with_units_above(titles, joined, further), best + 1
    else:
        titles = _with_units_above(above, titles, below)
    return replace(header_of(titles, grid, options), row=row, score=scores[best])


def header_of(titles: Sequence[str], grid: Grid, options: TableOptions) -> Header:
    """The columns of these titles, as their ERP system means them and as the options state."""
    system = system_of([*titles, *map(field_of, titles), *(parse_title(title).name for title in titles)])
    columns = []
    for index, title in enumerate(titles):
        column = Column(index, title, grid.column_place(index), parse_title(title), grid.name)
        if system and (meaning := system.meaning(map(title_key, (title, field_of(title), column.name)))):
            kind, unit = meaning
            if column.unit or (unit and options.time_unit):
                unit = (column.unit or ColumnUnit()).joined(
                    unit and ColumnUnit(before_colon=unit.before_colon)
                )
            says = replace(column.says, kind=kind, rank=(-1, 0), unit=unit)
            column = replace(column, says=says, system=system.name)
        columns.append(column)
    for turn, (role, title) in enumerate(map(role_and_title, options.column)):
        found, unit = column_named(title, columns)
        for column in found:
            # `(mm:ss)` says how to read a colon, and leaves the rest of the title's unit as it is.
            whole = unit.joined(column.unit) if unit and unit.before_colon else unit
            says = replace(column.says, unit=whole, unread=None) if unit else column.says
            columns[column.index] = replace(column, says=says, stated=role, turn=turn)
    return Header(0, columns, system=system)


def _titles(row: Sequence[Cell]) -> list[str]:
    return [text_of(cell)[:_LONGEST_TITLE] for cell in row]


def _score(row: list[str], machines: Names, stated: dict[str, Role]) -> tuple[int, ...]:
    texts = [title for title in row[:_MOST_TITLES] if title and not _NUMBER.fullmatch(title)]
    titles: list[Title] = [parse_title(title) for title in texts]
    kinds = [stated.get(title_key(title.name)) or title.kind for title in titles]
    named = {machines.find(title.name) for title in titles} - {None}
    known = sum(kind not in (None, "remark", "record") for kind in kinds) + len(named)
    filled = sum(map(bool, row))
    if any(kind in ORDER_KINDS and kind != "label" for kind in kinds):
        return 2, known, filled
    # A row of orders may hold a word like `No` or `Done` too, but it holds numbers beside them.
    if len(texts) == filled:
        return int("label" in kinds), known, len(row) - (len(row) - filled) // 2
    return 0, -1, len(row) - (len(row) - filled) // 2


def _two_rows(upper: list[str], lower: list[str]) -> list[str] | None:
    """Two rows of titles as one: `Order` beside the groups and under each its machines, or a row of units."""
    pairs = list(zip_longest(upper, (below.strip("-") for below in lower), fillvalue=""))
    keys = [below in ("", above) for above, below in pairs if parse_title(above).kind in ORDER_KINDS]
    added = [below for above, below in pairs if below and below != above]
    units = [below for below in added if _as_unit(below)]
    if not (keys and all(keys) and (units or len(added) > 1)):
        return None
    if not all(below[0].isalpha() or below in units for below in added):
        return None
    return [
        f"{above} ({below.strip('()[]')})" if below in units and above else below or above
        for above, below in pairs
    ]


def _with_units_above(above: list[str], titles: list[str], first_row: list[str]) -> list[str]:
    """A heading such as `Time (h)` gives its unit to the columns of times that it spans."""
    found, unit = [], None
    for heading, title, cell in zip_longest(
        above[: len(titles)], titles, first_row[: len(titles)], fillvalue=""
    ):
        if heading:
            says = parse_title(heading)
            unit = says.unit if says.kind in ("time", "run", "duration", "per_unit") and says.name else None
        own = parse_title(title)
        takes_it = (
            unit and not own.unit and own.kind in (None, "setup", *TIME_KINDS) and not cell[:1].isalpha()
        )
        found.append(f"{title} ({unit})" if title and takes_it and unit and unit.seconds else title)
    return found


def _as_unit(text: str) -> bool:
    return not text[0].isdigit() and (text[0] in "([" or parse_unit(text) is not None)
