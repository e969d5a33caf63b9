"""The wide form: a row per order and a column per machine."""

import re
from collections import Counter
from contextlib import suppress

from adapters.tables.body import TableBody, listed
from adapters.tables.cells import Numbers, cleaned, text_of
from adapters.tables.headers import Column, title_key
from adapters.tables.values import Values
from planning.errors import InputError, unknown
from planning.model.problem import Machine, Operation, Problem
from planning.parsing.documents import topic_id
from planning.parsing.names import Names

Step = dict[str, Column]
"""The columns of one step, by machine; or a single one, by group."""

_NUMBERED = re.compile(r"(.*?)[ _.#-]*(\d+)|(.+)[ _-]([A-Za-z])")
_NOT_A_MACHINE = re.compile(
    r"total|sum$|price|cost|value|prio|customer|client|comment|notes?$|remark|width|length|height|size|"
    r"weight|mass$|year|week|date|status|index|extra|unnamed|(row|line|pos|position)?(no|nr|id|number)?$"
)
_BLANK_OPERATION = Operation.model_construct()


def steps_in_shop(body: TableBody, shop: Problem, stated: str | None) -> list[Step]:
    columns = body.header.machines
    _refuse_unknown_machines(body, shop)
    if stated:
        return _stated_steps(stated, columns)
    steps: dict[str, Step] = {}
    for machine in shop.machines:
        step = steps.setdefault(machine.group or machine.id, {})
        if machine.id in columns:
            step[machine.id] = columns[machine.id]
    for group, step in steps.items():
        if group in columns and group not in step:
            if step:
                raise body.header_error(
                    [(columns[group], "its machines have columns too; keep one or other")]
                )
            step[group] = columns[group]
    if sum(machine.group is None and machine.id in columns for machine in shop.machines) > 1:
        body.tell("took each machine that has no group as a step of its own; --steps says otherwise")
    return [step for step in steps.values() if step]


def _refuse_unknown_machines(body: TableBody, shop: Problem) -> None:
    """A column of times called M25, beside M21 and M22, is a slip and not a remark."""
    names = [machine.id for machine in shop.machines]
    stems = {_stem(name) for name in names if _NUMBERED.fullmatch(name)}
    strangers = [
        (column, unknown("machine", column.name, names))
        for column in _other_times(body)
        if _NUMBERED.fullmatch(column.name) and _stem(column.name) in stems
    ]
    if strangers:
        raise body.header_error(strangers)


def steps_alone(body: TableBody, stated: str | None) -> list[Step]:
    """The steps of a table that comes with no shop, going by the names of its columns."""
    candidates = [column for column in body.header.columns if column.name] if stated else _other_times(body)
    columns = {column.name: column for column in candidates}
    if stated:
        return _stated_steps(stated, columns)
    if twice := [column for column in candidates if columns[column.name] is not column]:
        raise body.header_error([(column, "stands twice") for column in twice])
    if not columns:
        return []
    by_stem: dict[str, Step] = {}
    for name, column in columns.items():
        by_stem.setdefault(_stem(name), {})[name] = column
    largest = max(by_stem.values(), key=len)
    steps = _by_first_digit(largest) or list(by_stem.values())
    if len(steps) == 1 and len(columns) > 1:
        one, other = list(columns)[:2]
        cause = (
            f"cannot tell whether an order needs each of {listed(columns)} or just one; give a shop file, or "
            f"--steps, where '{one},{other}' is one after the other and '{one}+{other}' is either"
        )
        raise body.header_error([(None, cause)])
    route = ", then ".join(" or ".join(step) for step in steps)
    body.tell(f"took the steps to be {route}; --steps says otherwise")
    return steps


def machines_of(body: TableBody, steps: list[Step]) -> list[Machine]:
    machines = []
    for number, step in enumerate(steps, 1):
        for name, column in step.items():
            try:
                machines.append(Machine(id=topic_id(name), group=f"step {number}"))
            except ValueError as error:
                raise body.header_error([(column, str(error))]) from None
    return machines


def _stem(name: str) -> str:
    parts = _NUMBERED.fullmatch(name)
    return (parts[1] or parts[3] or "" if parts else name).casefold()


def _by_first_digit(columns: Step) -> list[Step]:
    """The papers' notation: M21 is the first machine of the second stage."""
    numbers = {name: re.search(r"(?<!\d)([1-9])[._-]?(\d)$", name) for name in columns}
    stages: dict[str, Step] = {}
    for name in sorted(columns, key=str.casefold):
        if not (digits := numbers[name]):
            return []
        stages.setdefault(digits[1], {})[name] = columns[name]
    # M18, M19, M20, M21 are just counted on.
    begins_at_one = all(next(iter(stage))[-1] == "1" for stage in stages.values())
    return list(stages.values()) if len(stages) > 1 and begins_at_one else []


def _other_times(body: TableBody) -> list[Column]:
    """The columns with no known meaning whose cells are mostly lengths of time."""
    known = {*body.header.roles.values(), *body.header.machines.values()}
    numbers = Numbers((), "point", None, body.tell)
    found = []
    for column in body.header.columns:
        if column in known or _NOT_A_MACHINE.match(title_key(column.name)):
            continue
        cells = Counter(row[column.index] for row in body.rows)
        filled = times = 0
        for cell, count in cells.most_common(200):
            filled += count * any(map(str.isalnum, text_of(cell)))
            with suppress(ValueError):
                if (content := cleaned(cell)) is not None:
                    numbers.span(
                        re.sub("[.,]", "", content) if isinstance(content, str) else content, "hours", "hours"
                    )
                    times += count
        if 2 * times >= filled > 0 or (not filled and _NUMBERED.fullmatch(column.name)):
            found.append(column)
    return found


def _stated_steps(stated: str, columns: Step) -> list[Step]:
    names = Names(columns)
    try:
        # In a URL's query, + arrives as a space.
        parts = [
            step.split("+") if "+" in step or names.find(step) else step.split() for step in stated.split(",")
        ]
        steps = [[names.require("column", name.strip()) for name in step] for step in parts if step]
    except ValueError as error:
        raise InputError.at("steps", str(error)) from None
    if twice := [
        name for name, count in Counter(name for step in steps for name in step).items() if count > 1
    ]:
        raise InputError.at("steps", f"{twice[0]!r} stands twice")
    return [{name: columns[name] for name in step} for step in steps]


def routes(values: Values, steps: list[Step], groups: set[str]) -> list[list[Operation]]:
    """Each row's operations. `groups` are the column names that stand for a whole group."""
    body = values.body
    found: list[list[Operation]] = [[] for _ in body.rows]
    zeros = []
    for step in steps:
        if len(step) > 1 and (group := next((name for name in step if name in groups), None)):
            raise InputError.at("steps", f"the group {group!r} must be a step of its own")
        made: dict[tuple[float | None, ...], Operation | None] = {}
        for index, cells in enumerate(zip(*map(values.spans, step.values()), strict=True)):
            if cells not in made:
                made[cells] = _operation(step, cells, groups)
            if operation := made[cells]:
                found[index].append(operation)
                if 0 in cells and any(cells):
                    zeros.append(body.numbers[index])
    for index, route in enumerate(found):
        if not route:
            body.lacks(index, None, "has no time on any machine")
    if short := [
        number for number, route in zip(body.numbers, found, strict=True) if len(route) < len(steps)
    ]:
        body.tell(f"an order skips a step for which it has no times: row {listed(short)}")
    if zeros:
        body.tell(
            f"0 means no time at all; leave a cell empty if the machine cannot do it: row {listed(zeros)}"
        )
    return found


def _operation(step: Step, cells: tuple[float | None, ...], groups: set[str]) -> Operation | None:
    times = {name: time for name, time in zip(step, cells, strict=True) if time is not None}
    if not times:
        return None
    name = next(iter(times))
    return operation_of({"group": name, "time": times[name]} if name in groups else {"times": times})


def operation_of(fields: dict[str, object]) -> Operation:
    """Its cells were checked as they were read; checking each row again would take most of the time."""
    return _BLANK_OPERATION.model_copy(update=fields)
