"""The layouts of the standard files. Each reader gives every job's route, machines counted from 0."""

from collections.abc import Iterator
from typing import NamedTuple

from adapters.instances.sections import Row, Section

MOST_MACHINES = 10_000

Route = list[dict[int, float]]


class InstanceRows(NamedTuple):
    header: Row
    jobs: int
    machines: int
    rows: list[Row]

    @classmethod
    def of(cls, section: Section) -> "InstanceRows":
        header, *rows = section.rows
        if len(header.words) < 2:
            raise header.fault("should give the number of jobs and the number of machines")
        jobs, machines = (
            header.whole(0, "the number of jobs", 1),
            header.whole(1, "the number of machines", 1),
        )
        if machines > MOST_MACHINES:
            raise header.fault(f"{machines:,} machines are more than the limit of {MOST_MACHINES:,}")
        return cls(header, jobs, machines, rows)

    def require_rows(self, count: int, which: str) -> None:
        if len(self.rows) != count:
            size = f"{self.jobs} jobs on {self.machines} machines"
            raise self.header.fault(f"{size} need {count} rows, {which}, but {len(self.rows)} follow")


def pairs(body: InstanceRows) -> list[Route]:
    """OR-Library: a row of machine and time pairs for each job, perhaps closed by `-1 -1`."""
    body.require_rows(body.jobs, "one for each job")
    routes = []
    for row in body.rows:
        count = len(row.words) - 2 * (row.words[-2:] == ["-1", "-1"])
        if count % 2 or not count:
            raise row.fault(f"should hold pairs of a machine and a time, but has {count} numbers")
        routes.append([{row.whole(at, "a machine"): row.time(at + 1)} for at in range(0, count, 2)])
    return _counted_from_zero(body, routes, body.rows, usual_first=0)


def machine_rows(body: InstanceRows) -> list[Route]:
    """Taillard's flow shop: a row of times for each machine."""
    body.require_rows(body.machines, "one for each machine")
    _require_width(body, body.jobs, "job")
    return [[{m: row.time(job)} for m, row in enumerate(body.rows)] for job in range(body.jobs)]


def two_blocks(body: InstanceRows) -> list[Route]:
    """Taillard's job shop: a row of times for each job, then a row of machines for each."""
    body.require_rows(2 * body.jobs, "Times and then Machines for each job")
    _require_width(body, body.machines, "step")
    times, machines = body.rows[: body.jobs], body.rows[body.jobs :]
    routes = [
        [{where.whole(step, "a machine"): how_long.time(step)} for step in range(body.machines)]
        for how_long, where in zip(times, machines, strict=True)
    ]
    return _counted_from_zero(body, routes, machines, usual_first=1)


def flexible(body: InstanceRows) -> list[Route]:
    """`.fjs`: for each job its number of steps, and for each step its number of pairs and the pairs."""
    rows = iter(body.rows)
    routes, first_rows = [], []
    for row in rows:
        # Only where there are rows to spare can a job run on over several.
        words = _words(row, rows if len(body.rows) > body.jobs else iter(()))
        first_rows.append(row)
        routes.append(_flexible_route(words))
    if len(routes) != body.jobs:
        raise body.header.fault(f"announces {body.jobs} jobs, but {len(routes)} follow")
    return _counted_from_zero(body, routes, first_rows, usual_first=1)


def _words(row: Row, further: Iterator[Row]) -> Iterator[tuple[Row, int]]:
    while True:
        yield from ((row, index) for index in range(len(row.words)))
        if (following := next(further, None)) is None:
            raise row.fault("ends in the middle of a job")
        row = following


def _flexible_route(words: Iterator[tuple[Row, int]]) -> Route:
    route: Route = []
    for _ in range(Row.whole(*next(words), "the number of steps", 1)):
        route.append({})
        for _ in range(Row.whole(*next(words), "a step's number of machines", 1)):
            machine = Row.whole(*next(words), "a machine")
            row, index = next(words)
            if route[-1].setdefault(machine, row.time(index)) != row.time(index):
                raise row.fault(f"step {len(route)} gives machine {machine} two different times")
    if extra := len(row.words) - index - 1:
        raise row.fault(f"has {extra} more numbers than its {len(route)} steps need")
    return route


def _require_width(body: InstanceRows, width: int, each: str) -> None:
    for row in body.rows:
        if len(row.words) != width:
            raise row.fault(f"should hold {width} numbers, one for each {each}, but has {len(row.words)}")


def _counted_from_zero(
    body: InstanceRows, routes: list[Route], rows: list[Row], usual_first: int
) -> list[Route]:
    used = {machine for route in routes for times in route for machine in times}
    first = 0 if 0 in used else 1 if body.machines in used else usual_first
    last = first + body.machines - 1
    for row, route in zip(rows, routes, strict=True):
        if (highest := max(map(max, route))) > last:
            raise row.fault(
                f"names machine {highest}, but the {body.machines} machines are {first} to {last}"
            )
    return [[{m - first: time for m, time in times.items()} for times in route] for route in routes]
