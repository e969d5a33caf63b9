"""A job shop as papers print it: one sheet of times, and one of each order's machines in turn."""

import re
from itertools import zip_longest

from adapters.tables.cells.plain import Cell, text_of
from adapters.tables.layouts.matrices import all_like
from adapters.tables.sources.grid import Grid
from adapters.tables.text import Tell
from adapters.tables.titles.column import parse_title
from planning.errors import InputError
from planning.parsing.names import Names

_A_POSITION = re.compile(r"(o|op|operation|step|s|vorgang)?\d+")
_ROUTE_SHEET = re.compile(r"machin|maschin|maquin|sequen|route|routing|reihenfolge", re.IGNORECASE)
_TIME_SHEET = re.compile(r"time|duration|zeit|dauer|temps|tiempo|duree", re.IGNORECASE)

_Matrix = tuple[list[str], dict[str, tuple[int, list[Cell]]]]
"""Its titles, and by each row's label that row's number and cells."""


def of_two_matrices(grids: list[Grid], machines: Names, tell: Tell) -> tuple[Grid, list[Grid]] | None:
    """The two as a row for each step, and the sheets that they stand on; None if there is no such pair."""
    if not (found := _pair([(grid, matrix) for grid in grids if (matrix := _matrix(grid))])):
        return None
    (times, (time_titles, time_rows)), (routes, (route_titles, route_rows)) = found
    if route_rows.keys() != time_rows.keys():
        cause = f"the sheets {times.name!r} and {routes.name!r} do not list the same orders"
        raise InputError.at("", f"{cause}; add the missing ones, or choose a --sheet")
    cells = {text_of(cell) for _, row in route_rows.values() for cell in row}
    if not all_like(_A_POSITION, route_titles) and any(map(str.isdigit, cells)):
        cause = "its numbers may be machines or places in the route"
        raise InputError.at(
            f"sheet {routes.name!r}", f"{cause}; title its columns O1, O2 and list the machines"
        )
    by_machine, titles = not all_like(_A_POSITION, time_titles), Names(time_titles)
    rows: list[list[Cell]] = [["Order", "Step", "Machine", "Time"]]
    numbers = [1]
    for order, (number, row) in time_rows.items():
        by_title = dict(zip(time_titles, row, strict=False))
        for position, (where, time) in enumerate(zip_longest(route_rows[order][1], row, fillvalue=""), 1):
            name = text_of(where)
            if name.isdecimal() and not machines.find(name):
                column = int(name[:9]) - ("0" not in cells)
                name = time_titles[column] if by_machine and column < len(time_titles) else f"M{name}"
            if by_machine:
                time = by_title.get(titles.find(name) or "", "")
            if name or text_of(time):
                rows.append([order, str(position), name, time])
                numbers.append(number)
    tell(f"took the times from the sheet {times.name!r}, and each order's machines from {routes.name!r}")
    places = ["column A", "the titles", f"sheet {routes.name!r}", f"sheet {times.name!r}"]
    return Grid(rows, times.name, numbers=numbers, places=places), [times, routes]


def _pair(sheets: list[tuple[Grid, _Matrix]]) -> tuple[tuple[Grid, _Matrix], tuple[Grid, _Matrix]] | None:
    """The sheet of times and that of machines, by their names or else by their cells."""
    times = [sheet for sheet in sheets if _TIME_SHEET.search(sheet[0].name or "")]
    routes = [sheet for sheet in sheets if _ROUTE_SHEET.search(sheet[0].name or "") and sheet not in times]
    if len(sheets) == 2 and not (times and routes):
        routes = [sheet for sheet in sheets if _lists_every_machine(sheet[1])]
        times = [sheet for sheet in sheets if sheet not in routes]
    return (times[0], routes[0]) if len(times) == len(routes) == 1 else None


def _lists_every_machine(matrix: _Matrix) -> bool:
    """Whether each row holds 1, 2, 3, or 0, 1, 2, or M1, M2, M3, in some order."""
    rows = {frozenset(text_of(cell).lstrip("Mm") for cell in row) for _, row in matrix[1].values()}
    count = len(matrix[0])
    return count > 1 and any(rows == {frozenset(map(str, range(first, first + count)))} for first in (0, 1))


def _matrix(grid: Grid) -> _Matrix | None:
    filled = ((number, row) for number, row in enumerate(grid.rows, 1) if any(map(text_of, row[1:])))
    titles = [text_of(cell) for cell in next(filled, (0, []))[1][1:]]
    # `Second` is a place in the route, and no unit.
    if any(parse_title(title).kind and parse_title(title).name for title in titles):
        return None
    labelled = [(text_of(row[0]), (number, row[1:])) for number, row in filled]
    return (titles, dict(labelled)) if 0 < len(dict(labelled)) == len(labelled) else None
