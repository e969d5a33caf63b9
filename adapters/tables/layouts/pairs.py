"""A row for each order, with each step's machine beside its time."""

import re
from dataclasses import replace

from adapters.tables.cells.plain import Cell, column_letters, text_of
from adapters.tables.sources.grid import Grid, require_modest
from adapters.tables.titles.column import parse_title
from adapters.tables.titles.header import Header
from adapters.tables.titles.vocabulary import TIME_KINDS

_STEP_IN_TITLE = re.compile(
    r"(?:\b(?:op|operation|step)[ _.#]*)?(?<!\d)(\d{1,3})(?!\d)(?![^(]*\))", re.IGNORECASE
)
_MACHINE_AND_TIME = re.compile(r"\(?([^\W\d][^(),:;/]*?) ?[(,:;/] ?(\d[\d.,]*(?: ?[a-z]+)?)\)?")


def unpaired(grid: Grid, header: Header) -> Grid | None:
    """`Machine 1, Time 1, Machine 2, Time 2`, or cells like `M1 (5)`, as a row for each step."""
    steps: dict[str, dict[int, int]] = {}
    for column in header.columns:
        if not column.stated and (found := _STEP_IN_TITLE.search(column.title.replace("_", " "))):
            title = " ".join(f"{found.string[: found.start()]} {found.string[found.end() :]}".split()).strip(
                "-: "
            )
            steps.setdefault(title, {})[int(found[1])] = column.index
    first_rows = grid.rows[header.row + 1 : header.row + 21]
    kinds = {title: parse_title(title).kind for title in steps}
    if "machine" in kinds.values() and any(kind in TIME_KINDS for kind in kinds.values()):
        steps = {title: columns for title, columns in steps.items() if kinds[title]}
        titles = list(steps)
    else:
        steps, titles = (
            {t: c for t, c in steps.items() if _holds_pairs(first_rows, list(c.values()))},
            ["Machine", "Time"],
        )
        if len(steps) != 1:
            return None
    taken = {index for columns in steps.values() for index in columns.values()}
    kept = [column for column in header.columns if column.index not in taken]
    rows: list[list[Cell]] = [[*(column.title for column in kept), "Step", *titles]]
    numbers, positions = [grid.number(header.row)], sorted({n for columns in steps.values() for n in columns})
    for index in range(header.row + 1, len(grid.rows)):
        if not any(map(text_of, row := grid.rows[index])):
            continue
        require_modest(len(rows), len(rows[0]))
        row = row + [""] * (len(header.columns) - len(row))
        route = [
            (n, [row[columns[n]] if n in columns else "" for columns in steps.values()]) for n in positions
        ]
        for position, cells in [
            step for step in route if any(text_of(c).strip("-") for c in step[1])
        ] or route[:1]:
            if len(cells) < len(titles):
                pair = _MACHINE_AND_TIME.fullmatch(text_of(cells[0]))
                cells = list(pair.groups()) if pair else [cells[0], ""]
            rows.append([*(row[column.index] for column in kept), str(position), *cells])
            numbers.append(grid.number(index))
    places = [f"columns {', '.join(map(column_letters, columns.values()))}" for columns in steps.values()]
    places = [*(column.place for column in kept), "the titles' numbers", *places, places[-1]]
    return replace(grid, rows=rows, numbers=numbers, places=places[: len(rows[0])])


def _holds_pairs(rows: list[list[Cell]], columns: list[int]) -> bool:
    cells = [text for row in rows for i in columns if i < len(row) and (text := text_of(row[i]).strip("-"))]
    return 2 * sum(bool(_MACHINE_AND_TIME.fullmatch(text)) for text in cells) > len(cells)
